"""Damage that can be found before the HDF5 library parses a file.

HDF5 has no checksum on small datasets or on strings, and some damage makes it loop for ever.
The offsets are those of the HDF5 file format specification, for 8-byte addresses.
"""

from __future__ import annotations

import re

from rmt.common.digest import has_digest, is_intact

# Version 2 of the superblock, which every release writes, and its end-of-file address.
_SUPERBLOCK, _END_ADDRESS = b"\x89HDF\r\n\x1a\n\x02\x08\x08", 28
# A global heap holds the strings. It and each object in it have a header that ends in a size.
_HEAP, _HEADER = re.compile(b"GCOL\x01"), 16


def is_damaged(content: bytes) -> bool:
    """Whether the digest is wrong, or something else lies where the digest belongs."""
    if has_digest(content):
        return not is_intact(content)
    return content.startswith(_SUPERBLOCK) and _integer(content, _END_ADDRESS) != len(content)


def has_broken_heap(content: bytes) -> bool:
    """Whether the objects of a global heap fail to fill it. HDF5 hangs on one of size zero."""
    end = 0
    while heap := _HEAP.search(content, end):
        position, end = heap.start() + _HEADER, heap.start() + _size(content, heap.start())
        if not position <= end <= len(content):
            return True
        while position + _HEADER <= end:
            size = _size(content, position)
            is_free_space = content[position : position + 2] == b"\0\0"
            step = size if is_free_space else _HEADER + size + -size % 8
            if not _HEADER <= step <= end - position:
                return True
            position += step
    return False


def _integer(content: bytes, offset: int) -> int:
    return int.from_bytes(content[offset : offset + 8], "little")


def _size(content: bytes, header: int) -> int:
    return _integer(content, header + _HEADER - 8)
