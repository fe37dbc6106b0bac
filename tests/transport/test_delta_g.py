import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import transport
from rmt import InputError
from transport.exact import dip, integral

# (M, t, δg) from a separate program, which integrated the paper's triple integral with a tanh-sinh
# rule in each variable. Good to 2e-7.
# `python -m benchmarks.validation.references integrals` recomputes them.
REFERENCE = [
    (1, 0.5, 0.1306758),
    (2, 0.1, 0.2742857),
    (2, 0.5, 0.1693639),
    (2, 2, 0.0684177),
    (4, 0.5, 0.2324329),
    (4, 2, 0.1020377),
    (6, 0.1, 0.3855567),
    (6, 2, 0.1345479),
    (6, 20, 0.0184809),
]
CHANNELS = [1, 1.001, 1.3, 1.9, 2, 3.7, 6, 40, 200, 201, 1000]


def test_reference_values():
    m, t, expected = np.array(REFERENCE).T
    assert transport.delta_g(t, m) == pytest.approx(expected, abs=2e-7)


@pytest.mark.slow
@pytest.mark.parametrize("m", CHANNELS)
def test_agrees_with_a_finer_quadrature_that_extrapolates_nothing(m, monkeypatch):
    t = m * np.geomspace(1e-8, 1e6, 60)
    ours, terms = transport.delta_g(t, m), transport.transmission_terms(t, m)
    finer = {"_STEP": 0.16, "_INNER_POINTS": 80, "_DECAY": 34.0, "RESOLVED_T_PER_CHANNEL": 1e6}
    for name, value in finer.items():
        monkeypatch.setattr(integral, name, value)
    monkeypatch.setattr(integral, "_kernels", integral._kernels.__wrapped__)
    fine = integral.integrate(t, m)
    assert ours == pytest.approx(m / 2 - m * m / 2 * fine.sum(axis=0), abs=1e-7)
    assert m * np.array(terms) == pytest.approx(m * fine, abs=1e-7)


@pytest.mark.parametrize("m", CHANNELS)
def test_the_integral_gives_the_circular_ensembles(m):
    first, second = transport.transmission_terms([0, np.inf], m)
    assert m * first == pytest.approx([m / (m + 1), 0.5], abs=1e-9)
    assert m * second == pytest.approx([0, 0.5], abs=1e-9)
    goe, gue = transport.conductance_limits(m)
    assert transport.delta_g([0, 1e-12, np.inf], m) == pytest.approx(
        [gue - goe] * 2 + [0], abs=1e-7
    )


def test_first_term_is_one_half_for_one_channel():
    first, _ = transport.transmission_terms(np.geomspace(1e-9, 1e12, 100), 1)
    assert first == pytest.approx(0.5, abs=1e-8)


@pytest.mark.parametrize("m", [2, 3, 6, 50])
def test_large_t_tail(m):
    t = m * np.array([500, 1e4, 1e9])
    assert transport.delta_g(t, m) == pytest.approx(m**3 / (16 * t * (m * m - 1)), rel=1e-3)
    assert transport.delta_g_tail(t, m) == pytest.approx(transport.delta_g(t, m), rel=1e-3)


def test_one_channel_has_a_logarithmic_tail():
    t = np.array([600, 1800])
    assert np.diff(t * transport.delta_g(t, 1))[0] == pytest.approx(np.log(3) / 32, rel=5e-3)
    assert list(transport.delta_g_tail([0, 1, np.inf], 1)) == [np.inf, np.inf, 0]


@pytest.mark.parametrize(("m", "percent"), [(2, 3.0), (4, 2.4), (6, 1.3), (10, 0.5)])
def test_departure_from_the_lorentzian(m, percent):
    """The percentages are rounded values of the triple integral, and no independent check of it."""
    t = np.geomspace(0.01, 100, 400)
    departure = np.abs(transport.delta_g(t, m) / transport.lorentzian(t, m) - 1).max()
    assert 100 * departure == pytest.approx(percent, abs=0.06)


@pytest.mark.parametrize(
    ("m", "width", "percent"), [(2, 1.44, (-1.4, 0, -0.2)), (6, 1.92, (-0.2, -0.2, -0.2))]
)
def test_departure_from_the_lorentzian_of_the_same_depth_and_width(m, width, percent):
    """The line shapes of ideal contacts. The numbers are this integral's own values."""
    half_widths, found = np.array([0.5, 2, 3]), transport.fwhm(m)
    line = transport.delta_g((half_widths * found / 2) ** 2, m) / transport.delta_g(0, m)
    assert found == pytest.approx(width, abs=0.005)
    assert 100 * (line - 1 / (1 + half_widths**2)) == pytest.approx(percent, abs=0.05)


def test_many_channels_give_the_cooperon():
    t = 1e6 * np.array([0, 0.01, 1, 100])
    assert transport.delta_g(t, 1e6) == pytest.approx(0.5 / (1 + 8 * t / 1e6), abs=1e-6)


def test_half_the_depth_is_left_at_half_the_width():
    m = np.array([1, 2, 6, 500])
    width = transport.fwhm(m)
    assert transport.delta_g(width**2 / 4, m) == pytest.approx(m / (4 * (m + 1)), abs=1e-10)
    assert width[1:] == pytest.approx(m[1:] / np.sqrt(2 * (m[1:] - 1)), rel=0.02)


@given(st.floats(1, 1e4), st.floats(0, 1e300))
def test_the_dip_is_positive_and_falls(m, t):
    here, later = transport.delta_g([t, 2 * t + 1e-3 * m], m)
    assert 0 <= later < here <= m / (2 * (m + 1)) + 1e-7


def test_arrays_broadcast_and_scalars_stay_scalar():
    t = np.linspace(0, 9, 2 * integral._BLOCK + 1)
    table = transport.delta_g(t[:, None], [2, 6])
    assert table.shape == (t.size, 2)
    assert isinstance(transport.delta_g(9, 6), float)
    assert table[-1, 1] == pytest.approx(transport.delta_g(9, 6), abs=1e-13)


@pytest.mark.parametrize(
    ("t", "m", "words"),
    [
        (-1, 2, "t must be at least 0"),
        (np.nan, 2, "t must be a number"),
        ([], 2, "empty"),
        (1, 0, "channels must be between 1"),
        (1, np.inf, "finite"),
        ([1, 2], [2, 3, 4], "broadcast"),
        (1, 1 + np.arange(dip._MAX_DISTINCT_CHANNELS + 1), "minutes"),
    ],
)
def test_bad_input(t, m, words):
    with pytest.raises(InputError, match=words):
        transport.delta_g(t, m)


def test_a_pair_of_contacts_is_not_taken_for_two_totals():
    with pytest.raises(InputError, match="pass their sum"):
        transport.delta_g(0.1, (3, 3))
