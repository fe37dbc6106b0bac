"""The user's cache: finished calibrations, and the tasks of commands that were interrupted."""

from __future__ import annotations

import os
import re
import time
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

# Longer than a job waits in a queue or its owner is on holiday.
_LIFETIME_SECONDS = 60 * 24 * 3600
_OUR_FILE = re.compile(r"[0-9a-f]{40}\.h5|\.weakloc-[0-9a-f]+\.part")


def cache_folder() -> Path:
    """The folder in WEAKLOC_CACHE, or else the platform's usual place."""
    return Path(os.environ.get("WEAKLOC_CACHE") or user_cache_path("weakloc", appauthor=False))


def prune(folder: Path) -> None:
    """Delete our own old files, which after a change of code nothing would ask for again."""
    with suppress(OSError):
        for path in folder.iterdir():
            if _OUR_FILE.fullmatch(path.name) and (
                time.time() - path.stat().st_mtime > _LIFETIME_SECONDS
            ):
                path.unlink()
