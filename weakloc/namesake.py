"""Celery depends on an unrelated package that also imports as `billiard`."""

from __future__ import annotations

from functools import cache
from importlib.util import find_spec
from pathlib import Path


@cache
def foreign_billiard() -> str | None:
    """What to tell the user if `import billiard` would not give ours."""
    spec = find_spec("billiard")
    origin = Path(spec.origin) if spec and spec.origin else None
    # pip puts both into one folder, where the later one's __init__.py wins; so that file decides.
    if origin and origin.is_file() and b"billiard.shapes" in origin.read_bytes():
        return None
    found = f"finds {origin}, which is not" if origin else "does not find"
    return (
        f"`import billiard` {found} weakloc's package of that name; Celery installs an unrelated "
        "one. Install weakloc in an environment of its own: `python -m venv .venv`, then "
        "`.venv/bin/pip install .` in its checkout"
    )
