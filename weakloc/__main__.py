"""`python -m weakloc` is the command `weakloc`."""

from weakloc.cli import main

if __name__ == "__main__":
    main()
