import numpy as np
import pytest


@pytest.fixture(scope="session")
def rectangle():
    """The first 3000 eigenvalues of a rectangle, and the terms of its Weyl law."""
    height, m = 2 ** (1 / 3), np.arange(1, 120)
    levels = np.sort(np.pi**2 * np.add.outer(m**2, (m / height) ** 2), axis=None)[:3000]
    return levels, {"area": height, "perimeter": 2 + 2 * height, "constant": 0.25}
