"""Read in a process of its own, since damage can hang or crash the HDF5 and MATLAB libraries."""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
from importlib import import_module

from rmt import InputError
from rmt.common.wording import worded, wording
from weakloc.files.disk import refusing_damage
from weakloc.files.tables.request import TableRequest
from weakloc.files.tables.table import Table

# A sound file takes a second to start on, and is then read far faster than this.
_PATIENCE_SECONDS, _BYTES_A_SECOND = 30, 2e6
_CHILD = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


def read(kind: str, request: TableRequest) -> Table:
    """The table in a file of the kind "HDF5", "MATLAB" or "netCDF"."""
    try:
        child = subprocess.run(
            [sys.executable, "-c", _CHILD, *map(str, sys.path)],
            input=pickle.dumps((kind, request, wording())),
            capture_output=True,
            check=True,
            # Without a lock, a file can be read while its measurement still runs.
            env=os.environ | {"HDF5_USE_FILE_LOCKING": "FALSE"},
            timeout=_PATIENCE_SECONDS + os.path.getsize(request.source) / _BYTES_A_SECOND,
        )
    except subprocess.SubprocessError:
        raise InputError(
            f"{request.source} made the {kind} library crash or hang, so it is probably damaged; "
            "copy or save it again, or export its columns as CSV"
        ) from None
    found: Table | str = pickle.loads(child.stdout)
    if isinstance(found, str):
        raise InputError(found)
    return found


def read_here(kind: str, request: TableRequest) -> Table:
    """The same, in this process."""
    with refusing_damage(request.source, kind):
        return import_module(f"{__package__}.{kind.lower()}").read(request)


def serve() -> None:
    """The child's part: a request on standard input; a table or a refusal on standard output."""
    found: Table | str
    kind, request, how = pickle.load(sys.stdin.buffer)
    try:
        with worded(how):
            found = read_here(kind, request)
    except InputError as error:
        found = str(error)
    pickle.dump(found, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
