"""Recognise the grid that a layout's vertices were rounded to."""

from __future__ import annotations

import math

import numpy as np

from billiard.shapes.pieces import as_points
from rmt.common.result import Complexes

# A run of this many sides lies on no fine grid by chance.
SIDES_ON_GRID = 40
# In √area. A finer grid is felt nowhere. Steps above the upper end, a tenth of the wavelength at
# level 1000, are taken as meant.
PITCH_RANGE = (1e-5, 5e-3)
# In pitches: what the digits of a file may leave between a step and a whole number of them.
SLACK = 0.05


def grid_pitch(z: Complexes) -> float:
    """The pitch of a fine grid along the axes that holds these vertices at unit area, or else 0."""
    steps = np.abs(as_points(np.diff(z))).ravel()
    gaps = np.diff(np.sort(np.append(0, steps)))
    pitch = float(gaps[gaps > PITCH_RANGE[0]].min(initial=math.inf))
    if len(z) <= SIDES_ON_GRID or pitch > PITCH_RANGE[1]:
        return 0.0
    return pitch if np.abs(steps / pitch - np.round(steps / pitch)).max() < SLACK else 0.0
