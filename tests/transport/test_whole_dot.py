"""A device is the whole dot: it needs no keywords beside it, and the old keywords mean the same."""

from dataclasses import replace

import numpy as np
import pytest

import billiard
import transport
import weakloc
from rmt import InputError
from rmt.common.tasks import task_setting
from transport.dot.whole import whole_dot
from weakloc.jobs.store import FolderStore

SHAPE, PLACES = billiard.asymmetric_stadium(), (0.75, 0.55)
BARE = transport.Device(area=0.1e-12, electrons=200, channels=(1, 1))
DOT = replace(BARE, shape=SHAPE, positions=PLACES)


def codes(result):
    return [warning.code for warning in result.warnings]


def test_the_old_keywords_give_the_same_simulation():
    options = {"field": [0.02], "samples": 4, "energies": 2}
    whole = transport.simulate(replace(DOT, k=3, k_error=0.5), **options)
    apart = transport.simulate(BARE, SHAPE, positions=PLACES, calibration=3, **options)
    np.testing.assert_array_equal(whole.conductances, apart.conductances)
    assert (whole.prediction.k, whole.prediction.k_error, apart.device) == (3, 0.5, DOT)


def test_another_shape_does_not_inherit_the_contacts():
    other, same = (whole_dot(replace(DOT, k=3), shape) for shape in (billiard.sinai(), SHAPE))
    assert (other.positions, other.k, same.positions, same.k) == (None, None, None, 3)
    assert whole_dot(DOT, None, widths=3e-8) == replace(DOT, widths=(3e-8, 3e-8))


def test_a_gate_setting_keeps_only_the_widths_of_its_own_channels():
    swept = replace(DOT, widths=4e-8, sweep_channels=[(1, 1), (2, 2)])
    assert [setting.widths for setting in swept.gate_settings()] == [(4e-8, 4e-8), None]


def test_k_is_the_one_given_or_else_the_device_s():
    known = replace(BARE, k=3, k_error=0.5)
    own, other = (transport.magnetoconductance(known, *k, field=[0]) for k in ((), (4,)))
    assert (own.k, own.k_error, other.k, other.k_error) == (3, 0.5, 4, 0)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: transport.magnetoconductance(BARE), "needs k"),
        (lambda: transport.simulate(BARE), "give it a `shape`"),
        (lambda: replace(BARE, positions=PLACES), "give `shape` too"),
        (lambda: replace(BARE, shape="stadium"), "[Ss]hape"),
        (lambda: replace(DOT, positions=(0.2, 1.5)), "positions"),
        (lambda: replace(DOT, widths=-1), "widths"),
        (lambda: replace(DOT, potential=3), "potential must be"),
        (lambda: replace(DOT, k=0), "k must be positive"),
        (lambda: replace(DOT, k_error=1), "give k too"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_a_potential_is_stored_and_becomes_the_dot_s_walls(tmp_path):
    """A flat potential at a quarter of the Fermi energy leaves three quarters of the electrons."""
    axis, quarter = np.linspace(-1e-6, 1e-6, 3), DOT.levels * DOT.level_spacing / 4
    soft = replace(DOT, potential=(axis, axis, np.full((3, 3), quarter)), gamma=2)
    weakloc.save(soft, tmp_path / "dot.h5")
    assert weakloc.load(tmp_path / "dot.h5") == soft
    found = whole_dot(soft, None)
    assert isinstance(found.shape, billiard.SoftDot)
    ratios = found.area / DOT.area, found.electrons / DOT.electrons, found.gamma / 2
    assert ratios == pytest.approx((1, 0.75, 1), rel=1e-6)


def test_a_device_is_saved_without_a_potential_that_is_a_function(tmp_path):
    weakloc.save(replace(DOT, potential=np.hypot), tmp_path / "dot.h5")
    assert weakloc.load(tmp_path / "dot.h5") == DOT


def test_a_result_is_a_table_in_a_notebook():
    html = replace(DOT, shape=billiard.polygon([(0, 0), (1, 0), (0, 1)], name="<b>"))._repr_html_()
    assert html.count("<tr>") == len(DOT.summary())
    assert ("&lt;b&gt;" in html, "<b>" in html, "0.1 µm²" in html) == (True, False, True)


@pytest.mark.slow
def test_every_function_calibrates_by_itself_and_one_set_of_waves_serves_all_fits(tmp_path):
    dot, store = replace(DOT, electrons=600, channels=(2, 2)), FolderStore(tmp_path)
    k = billiard.calibrate(SHAPE).at(600).k
    with task_setting(results=store):
        curves = [transport.magnetoconductance(replace(dot, gamma=gamma)) for gamma in (1, 5)]
        field = curves[1].field
        g = np.array([np.interp(field, c.field, c.expected.g) for c in curves])
        g += np.random.default_rng(0).normal(0, 1e-3, g.shape)
        first = transport.fit_trace(dot, field, g[0])
        labels = []
        with task_setting(progress=lambda label, *_: labels.append(label)):
            second = transport.fit_trace(dot, field, g[1])
            series = transport.fit_series(dot, [[0.1], [0.5]], field, g)
        waves = transport.simulate(dot, field=[0], samples=4, energies=1)
    found = curves[0].k, first.k_geometry, series.k_geometry, waves.prediction.k
    assert found == pytest.approx([k] * 4)
    assert "Waves in the dot" not in labels
    for fit, gamma in zip(
        (first.expected, second.expected, *series.expected.points), (1, 5) * 2, strict=True
    ):
        assert fit.gamma == pytest.approx(gamma, abs=fit.gamma_error)
