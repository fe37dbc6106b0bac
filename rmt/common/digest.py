"""A last line that shows whether a file's bytes are still those that were written.

HDF5 and pickle both know where their own data end, and ignore what follows.
"""

import hashlib

_MARKER = b"\nweakloc sha256 "
_LENGTH = len(_MARKER) + 2 * hashlib.sha256().digest_size + 1


def with_digest(content: bytes) -> bytes:
    """`content`, followed by its digest."""
    return content + _last_line(content)


def has_digest(content: bytes) -> bool:
    """Whether `content` ends in a digest, right or wrong."""
    return content[-_LENGTH:].startswith(_MARKER)


def is_intact(content: bytes) -> bool:
    """Whether `content` ends in the digest of all that precedes it."""
    return content[-_LENGTH:] == _last_line(memoryview(content)[:-_LENGTH])


def _last_line(content: bytes | memoryview) -> bytes:
    return _MARKER + hashlib.sha256(content).hexdigest().encode() + b"\n"
