"""The specularity of the waves' rough layer: python -m benchmarks.validation.rough_wall.

A plane wave meets a straight wall with the layer of transport/cavity/potentials.py before it. The
wall is periodic, and the wave is stepped outwards in its Fourier modes; no lattice of weakloc's is
used. Lengths are in 1/k. For the cosine law, the share of the momentum along the wall that a
reflection keeps is the specularity, and so is the mirror's share at each angle.
"""

from __future__ import annotations

import numpy as np
from scipy import fft

from transport.cavity.potentials import DAMPING, LAYER_DEPTH, LAYER_GRAIN

PERIOD, MODES, STEP, STEPS, SAMPLES = 2 * np.pi * 20.25, 128, 0.25, 32, 8
ALONG = 2 * np.pi * fft.fftfreq(MODES, PERIOD / MODES)


def reflection(strength: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The open modes' sines, and the chances [out, in]."""
    across = 2 * np.pi * fft.fftfreq(2 * STEPS, STEP)
    damping = np.exp(-np.add.outer(ALONG**2, across**2) * LAYER_GRAIN**2 / 4)
    field = fft.ifft2(fft.fft2(rng.standard_normal(damping.shape)) * damping).real
    layer = np.exp(-((STEP * np.arange(1, STEPS + 1) / LAYER_DEPTH) ** 4))
    potential = strength * layer * field[:, :STEPS] / np.sqrt(np.mean(damping**2))
    waves, cosine = fft.fft(np.eye(MODES), norm="ortho"), 1 + STEP**2 * (ALONG**2 - 1) / 2
    ratio = np.zeros((MODES, MODES))  # ψ one step nearer the wall, over ψ
    for row in potential.T:
        ratio = np.linalg.inv(
            np.diag(2 * cosine) + STEP**2 * (waves * row) @ waves.conj().T - ratio
        )
    is_open = cosine < 1
    outgoing = cosine + np.where(is_open, 1j, -1) * np.sqrt(np.abs(1 - cosine**2))
    amplitudes = np.linalg.solve(np.eye(MODES) - ratio * outgoing, ratio / outgoing - np.eye(MODES))
    speed = outgoing.imag[is_open]
    return ALONG[is_open], np.abs(amplitudes[np.ix_(is_open, is_open)]) ** 2 * speed[
        :, None
    ] / speed


def main() -> None:
    rng = np.random.default_rng(0)
    print("σ, exp(−DAMPING σ²), momentum kept; mirror's share for sines below 0.4, 0.8 and 1")
    for strength in 0.15, 0.3, 0.45, 0.6, 1.0:
        samples = [reflection(strength, rng) for _ in range(SAMPLES)]
        sines, chances = samples[0][0], np.mean([chance for _, chance in samples], axis=0)
        groups = np.digitize(np.abs(sines), [0.4, 0.8])
        mirror = np.bincount(groups, chances.diagonal()) / np.bincount(groups)
        kept = sines @ chances @ sines / (sines @ sines)
        print(f"{strength:4} {np.exp(-DAMPING * strength**2):.2f} {kept:5.2f}", mirror.round(2))


if __name__ == "__main__":
    main()
