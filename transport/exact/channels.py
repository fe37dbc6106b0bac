"""Checks of the two contacts: their channel numbers and their transmissions."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from rmt.common.checks import InputError, integer, numbers

# A contact a hundred times wider than the widest in use.
_MAX_CONTACT_CHANNELS = 100_000


def entries(name: str, values: Any) -> list[Any]:
    """The entries of a sequence that must have some."""
    found = list(values) if _is_sequence(values) else []
    if not found:
        raise InputError(f"{name} must be a list with at least one entry, not {values!r:.60}")
    return found


def channel_pair(name: str, channels: Any) -> tuple[int, int]:
    """`channels` as (N₁, N₂)."""
    pair = list(channels) if _is_sequence(channels) else []
    if len(pair) != 2:
        raise InputError(f"{name} must be a pair such as (3, 3), one number for each contact")
    first, second = (integer(name, n, 1, _MAX_CONTACT_CHANNELS) for n in pair)
    return first, second


def channel_transmissions(given: Any, channels: tuple[int, int]) -> tuple[float, ...] | None:
    """One T_c for each channel, or None for ideal contacts."""
    if given is None:
        return None
    parts = list(given) if _is_sequence(given) else [given, given]
    sizes = channels if len(parts) == 2 else (1,) * sum(channels)
    arrays = [numbers("transmissions", part, 0, 1) for part in parts]
    if len(parts) != len(sizes) or any(
        array.shape not in ((), (size,)) for array, size in zip(arrays, sizes, strict=True)
    ):
        raise InputError(
            "transmissions do not match {} + {} channels; give one number, one entry for each "
            "contact, or one number for each channel".format(*channels)
        )
    values = np.concatenate([np.full(n, a) for a, n in zip(arrays, sizes, strict=True)])
    if values.min() == 0:
        raise InputError("a transmission of 0 is a closed channel; leave it out of channels")
    return None if values.min() == 1 else tuple(values.tolist())


def _is_sequence(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | dict)
