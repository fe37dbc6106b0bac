"""How often `level_statistics` names the right ensemble, on simulated spectra."""

from __future__ import annotations

from collections import Counter
from unittest.mock import patch

import numpy as np

import rmt
from rmt.analysis import statistics
from rmt.spectra.ensembles import gaussian_levels

BETAS = {"poisson": 0, "goe": 1, "gue": 2, "gse": 4}
SPECTRA, SEED = 200, 2718


def verdicts(name: str, size: int, spectra: int, seed: int = SEED) -> Counter[str | None]:
    """The ensembles that are named for spectra of this one, on a scale that needs unfolding."""
    beta = BETAS[name]
    generator = np.random.default_rng([seed, beta, size])
    found: Counter[str | None] = Counter()
    # The simulated errors of Δ3 and Σ² take nearly all the time, and play no part in the rule.
    with patch.object(statistics, "long_range_errors", return_value=np.zeros((2, 1))):
        for _ in range(spectra):
            if beta:
                levels = gaussian_levels(size, beta, generator)
            else:
                levels = np.cumsum(generator.exponential(size=size))
            found[rmt.level_statistics(np.sqrt(levels + size), lengths=[1]).ensemble] += 1
    return found


def main() -> None:
    print("| Spectra | Levels | Right | `None` | Wrong |\n|---|---|---|---|---|")
    for name in BETAS:
        for size in (50, 200, 1000):
            found = verdicts(name, size, SPECTRA)
            counts = found[name], found[None], SPECTRA - found[name] - found[None]
            shares = " | ".join(f"{100 * count / SPECTRA:.1f}" for count in counts)
            print(f"| `{name}` | {size} | {shares} |")


if __name__ == "__main__":
    main()
