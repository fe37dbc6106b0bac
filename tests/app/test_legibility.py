"""Figures, pages and logs that can be read."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import rmt
from rmt.analysis import references
from weakloc.cli import progress
from weakloc.report.outcome import Outcome
from weakloc.report.page import page


@pytest.fixture(scope="module")
def short_list():
    return rmt.level_statistics(rmt.crossover_ensemble(0.1, size=120, samples=1)[0])


@pytest.mark.parametrize("name", ["", "_number_variance", "_form_factor", "_spacings", "_ratios"])
def test_legends_of_statistics_cover_nothing(short_list, name, monkeypatch):
    monkeypatch.setattr(references, "SIMULATED_SPECTRA", 4)
    figure = Figure(figsize=(5.2, 3.8), layout="constrained")
    ax = getattr(short_list, f"plot{name}")(figure.subplots())
    figure.draw_without_rendering()
    legend = ax.get_legend().get_window_extent()
    assert not legend.overlaps(ax.bbox)
    assert all(figure.bbox.contains(*corner) for corner in legend.corners())


def test_words_align_left_and_a_long_highlight_takes_a_row():
    outcome = Outcome(
        title="Title",
        result=None,
        data={},
        highlights=[("levels", "120"), ("t", "below 0.01, compatible with the GOE")],
        columns={"verdict": ["agrees"], "value": np.array([1.5])},
        print_columns=True,
    )
    html = page(outcome, {}, {"command": "stats", "arguments": {}})
    assert '<div><dt>levels</dt><dd>120</dd></div><div class="long"><dt>t' in html
    assert '<td class="words">agrees</td><td>1.5</td>' in html


def test_a_log_leaves_out_single_tasks(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_LOG_SECONDS", -1)
    with progress.progress_display() as update:
        update("Levels", 0, 1)
        update("Flux sweeps", 1, 2)
    assert capsys.readouterr().err == "Flux sweeps: 1 of 2\n"
