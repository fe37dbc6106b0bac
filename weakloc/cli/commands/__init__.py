"""One module for each command, with a function of the module's name.

They import the libraries inside that function, so that `--help` is instant.
"""
