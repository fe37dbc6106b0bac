"""A poor fit names its true cause, and the option that it names mends it. Traces are simulated."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import transport
from transport import fit_trace
from transport.fitting.alternatives import judge
from transport.fitting.diagnosis import poor_fit
from transport.fitting.solver import Fit, Held
from transport.fitting.traces import averaged

DOT = transport.Device(area=0.5e-12, electrons=2000, gamma=2)
BOTH, RISING = np.linspace(-0.01, 0.01, 201), np.linspace(0, 0.01, 101)
DEPTH = transport.magnetoconductance(DOT, 5.8).depth


def trace(field, dip=1.0, background=(0,), noise=0.005):
    """`dip` times the true dip, on a polynomial in B / 10 mT."""
    g = 3 - dip * transport.magnetoconductance(DOT, 5.8, field=field).delta_g
    g += np.polynomial.polynomial.polyval(field / 0.01, background)
    return g + noise * np.random.default_rng(0).normal(size=field.size)


def verdict(fit):
    (warning,) = (w for w in fit.warnings if w.code != "large-residual")
    assert warning.code == "poor-fit"
    return warning.message


def names_size(message, kind, size):
    value, error = map(float, re.search(rf"a {kind} of (\S+) ± (\S+)", message).groups())
    return abs(value - size) < 3 * error < size / 2


def is_right(fit):
    near = abs(fit.k - 5.8) < 3 * fit.k_error and abs(fit.gamma - 2) < 3 * fit.gamma_error
    return near and not fit.warnings


@pytest.mark.parametrize("field", [BOTH, RISING, -RISING], ids=["both", "rising", "falling"])
def test_a_noisy_peak_is_a_peak(field):
    fit = fit_trace(DOT, field, trace(field, dip=-0.5, noise=0.02))
    assert (fit.k, fit.gamma) == (None, None)
    assert fit.depth == pytest.approx(-DEPTH / 2, abs=3 * fit.depth_error)
    assert "in place of a dip" in verdict(fit)


@pytest.mark.parametrize(
    ("field", "background", "used", "needed"),
    [
        (BOTH, (0, 0, 0.1), "linear", "quadratic"),
        (BOTH, (0, 0.2), "constant", "linear"),
        (RISING, (0, 0, -0.5), "linear", "quadratic"),
    ],
)
def test_a_background_of_a_higher_degree_is_named(field, background, used, needed):
    g = trace(field, background=background)
    message = verdict(fit_trace(DOT, field, g, background=used))
    assert f"set `background` to {needed}" in message
    assert names_size(message, "dip", DEPTH)
    assert "No dip" not in message
    assert "peak" not in message
    assert is_right(fit_trace(DOT, field, g, background=needed))


def test_a_background_beyond_a_parabola_calls_for_a_window():
    g = trace(BOTH, background=(0, 0, 0, 0, 0.3))
    assert "narrow the `window`." in verdict(fit_trace(DOT, BOTH, g, background="quadratic"))
    assert is_right(fit_trace(DOT, BOTH, g, background="quadratic", window=0.004))


def test_a_mild_curvature_passes_unnoticed_on_a_one_sided_sweep():
    """A known failure, held to the figures that the manual gives."""
    fit = fit_trace(DOT, RISING, trace(RISING, background=(0, 0, 0.1)))
    assert (DEPTH, fit.depth, fit.depth_error) == pytest.approx((0.34, 0.28, 0.02), abs=0.005)
    assert fit.warnings == ()


def test_a_peak_in_a_trough_has_no_k():
    fit = fit_trace(DOT, BOTH, trace(BOTH, dip=-0.5, background=(0, 0, 0.3)))
    assert fit.k is None
    assert "to quadratic" in verdict(fit)
    assert names_size(verdict(fit), "peak", DEPTH / 2)


def test_a_sweep_that_starts_beside_the_centre_calls_for_a_fixed_offset():
    field = np.linspace(8e-4, 0.01, 93)
    g = trace(field, noise=0.02)
    assert "fix `field_offset`" in verdict(fit_trace(DOT, field, g))
    assert is_right(fit_trace(DOT, field, g, fixed={"field_offset": 0}))


class Gaussian:
    """A line shape that shares no code with `DipModel`."""

    limit = 3.0

    def depth_error(self, coherence):
        return 0.0

    def dip(self, x, coherence):
        return 0.4 * coherence * np.exp(-np.square(x))

    def k_times_width(self, coherence):
        return 1.0

    def fwhm(self, width, coherence):
        return 2 * np.sqrt(np.log(2)) * width


@settings(max_examples=5)
@given(st.sampled_from([-0.5, 0.7]), st.floats(-3e-3, 3e-3), st.sampled_from([0, 0.1, -0.4]))
def test_the_verdict_holds_for_another_line_shape(coherence, offset, curvature):
    field, model = BOTH[::4], Gaussian()
    g = trace(field, 0, (0, 0, curvature)) - model.dip((field - offset) / 1.5e-3, coherence)
    fit = Fit(model, [averaged([(field, g)])], 1, Held())
    text = "".join(warning.message for warning in poor_fit(judge(fit), Held(), [""]))
    assert ("peak" in text, "quadratic" in text) == (coherence < 0, curvature != 0)
