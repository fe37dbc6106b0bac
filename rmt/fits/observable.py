"""The Δ3 that every fit uses, measured in the same way on data and on the tabulated ensemble."""

from __future__ import annotations

import numpy as np

from rmt.common.result import Floats
from rmt.spectra.rigidity import long_range

# The short lengths carry most of the information on t. Beyond 10, Δ3 of a billiard with a few
# hundred levels begins to saturate (Berry), so the paper stops there too.
LENGTHS = np.array([0.5, 1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9, 10])


def pinned_delta3(spectra: Floats, lengths: Floats) -> Floats:
    """Δ3 along the last axis, after each sorted spectrum is scaled to a mean spacing of exactly 1.

    The scaling removes the noise of the two end levels, and any uniform dilation by the field.
    What remains has a covariance inversely proportional to the number of levels.
    """
    rows = spectra.reshape(-1, spectra.shape[-1])
    pinned = (rows - rows[:, :1]) * ((rows.shape[1] - 1) / (rows[:, -1:] - rows[:, :1]))
    values = [long_range(levels, lengths)[0] for levels in pinned]
    return np.reshape(values, (*spectra.shape[:-1], lengths.size))
