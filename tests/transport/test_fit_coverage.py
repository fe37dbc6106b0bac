"""How often the errors of `fit_trace` hold the truth, on simulated traces. Run with -s to see."""

# ruff: noqa: T201

from functools import cache

import numpy as np
import pytest
from scipy.signal import lfilter

import transport
from transport.sampling.ensemble import sample_conductance

pytestmark = pytest.mark.slow

DEVICE = transport.Device(area=0.5e-12, electrons=2000, gamma=2)
K, OFFSET = 5.8, 2e-4
FIELD = np.linspace(-9e-3, 9e-3, 101)
TRIALS = 150


@cache
def fluctuations():
    """g(B) less its mean, for each of many random dots that keep their Hamiltonian in the field."""
    size, n = 80, 80 - 8 / 2
    # H turns from H_S towards iH_A at a steady rate, as it does in a field when N is infinite.
    alpha_squared = np.tan(K * DEVICE.flux(FIELD[50:]) / np.sqrt(n)) ** 2
    t = n * alpha_squared / (1 - alpha_squared)
    g = sample_conductance(t, 3, np.ones(6), np.ones(2), size, 200, (1,)).reshape(t.size, -1)
    g -= g.mean(axis=1, keepdims=True)
    return np.concatenate([g[:0:-1], g]).T


def averaged_dots(rng, dots):
    """The fluctuations that remain in the mean of that many dots."""
    pool = fluctuations()
    return pool[rng.integers(len(pool), size=dots)].mean(axis=0)


def drift(rng, size):
    return size * lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], rng.standard_normal(301))[200:]


NOISE = {
    "white": lambda rng: rng.normal(0, 0.01, 101),
    "drift": lambda rng: drift(rng, 0.01),
    "1000 dots": lambda rng: averaged_dots(rng, 1000) + rng.normal(0, 0.002, 101),
    "200 dots and drift": lambda rng: averaged_dots(rng, 200) + drift(rng, 0.005),
    "1000 dots, one side": lambda rng: averaged_dots(rng, 1000) + rng.normal(0, 0.002, 101),
}


@pytest.mark.parametrize("case", NOISE)
def test_errors_cover_the_truth(case):
    rng, mean = np.random.default_rng(0), transport.magnetoconductance(DEVICE, K, field=FIELD).g
    part, options = slice(None), {}
    if "one side" in case:
        part, options = (
            slice(50, None),
            {"background": "constant", "fixed": {"field_offset": OFFSET}},
        )
    fits = [
        transport.fit_trace(
            DEVICE, FIELD[part] + OFFSET, (mean + NOISE[case](rng))[part], **options
        )
        for _ in range(TRIALS)
    ]
    pulls = np.array([[(f.k - K) / f.k_error, (f.gamma - 2) / f.gamma_error] for f in fits])
    one, two = (np.mean(np.abs(pulls) < n, axis=0) for n in (1, 2))
    flagged = np.mean([any(w.code != "large-residual" for w in f.warnings) for f in fits])
    print(f"\n{case}: k and γ within 1σ {one.round(2)}, 2σ {two.round(2)}; flagged {flagged:.2f}")
    # 150 trials know 68% to ±4% and 95% to ±2%, and the bounds are three times that. Pure drift
    # is over-covered: the errors also allow for fluctuations that could hide beneath it.
    assert np.all((one > 0.57) & (one < (0.90 if case == "drift" else 0.80)))
    assert np.all(two > 0.89)
    # With 200 dots the dip is only some six errors deep, and now and then fewer than four.
    assert flagged < (0.15 if "200" in case else 0.03)


def test_fluctuations_alone_are_not_taken_for_a_dip():
    rng = np.random.default_rng(0)
    traces = [3 + averaged_dots(rng, 50) + rng.normal(0, 0.005, 101) for _ in range(100)]
    codes = [[w.code for w in transport.fit_trace(DEVICE, FIELD, g).warnings] for g in traces]
    flagged = sum("poor-fit" in found for found in codes)
    print(f"\n{flagged} of 100 traces without a dip get poor-fit")
    assert flagged >= 97


@pytest.mark.parametrize("part", [slice(None), slice(50, None)], ids=["two sides", "one side"])
def test_good_traces_get_no_false_cause(part):
    """With the default options, so that a one-sided sweep has a free offset and a slope."""
    rng, mean = np.random.default_rng(0), transport.magnetoconductance(DEVICE, K, field=FIELD).g
    traces = [mean + noise(rng) for noise in list(NOISE.values())[:4] for _ in range(15)]
    texts = [repr(transport.fit_trace(DEVICE, FIELD[part] + OFFSET, g[part])) for g in traces]
    peaks, curved, open_depth = (
        sum(any(words in text for words in cause) for text in texts)
        for cause in (["in place of a dip"], ["`background`", "`window`"], ["one-sided", "No dip"])
    )
    print(f"\nof {len(texts)}: {peaks} peaks, {curved} curved, {open_depth} with no clear depth")
    assert peaks + curved <= 1
    # One side of the noisiest 15 traces holds a dip that is only about four errors deep.
    assert open_depth <= 8
