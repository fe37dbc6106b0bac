import json
from pathlib import Path

import numpy as np
import pytest
from scipy.special import jn_zeros


@pytest.fixture(scope="session")
def known():
    """Independent eigenvalues by name, from tables and closed forms."""
    table = json.loads(Path(__file__).with_name("eigenvalues.json").read_text())
    values = {name: np.array(entry["values"]) for name, entry in table.items() if name != "about"}
    zeros = [np.repeat(jn_zeros(m, 40), 1 + (m > 0)) for m in range(120)]
    values["disk"] = np.sort(np.concatenate(zeros)) ** 2
    n = np.arange(1, 100) ** 2 * np.pi**2
    values["rectangle"] = np.sort((n[:, None] + n / 0.8**2).ravel())
    values["square"] = np.sort((n[:, None] + n).ravel())
    return values
