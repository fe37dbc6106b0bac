"""One line for whatever a library raises on a damaged file."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from rmt import InputError


def damaged(source: str, kind: str) -> InputError:
    """The error for a file that cannot be read as what its first bytes announce."""
    return InputError(
        f"{source} is damaged, or no {kind}; copy or save it again, or export its columns as CSV"
    )


@contextmanager
def refusing_damage(source: str, kind: str) -> Iterator[None]:
    """Turn any failure within into `damaged`: parsers pass on errors of every type."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise damaged(source, kind) from error
