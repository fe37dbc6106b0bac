"""empyricalRMT's Δ3, warm: ``rigidity.py IN.npz OUT.npz``."""

import sys
import time

import numpy as np
from empyricalRMT.observables.rigidity import spectral_rigidity

with np.load(sys.argv[1]) as inputs:
    levels, lengths = inputs["levels"], inputs["lengths"]

times = []
for _ in range(4):  # the first call compiles
    start = time.perf_counter()
    # Giving max_iters skips a trial run at the longest L; the stopping rule stays the default.
    values = spectral_rigidity(levels, lengths, max_iters=10**6, show_progress=False)[1]
    times.append(time.perf_counter() - start)
np.savez(sys.argv[2], seconds=min(times[1:]), delta3=values)
