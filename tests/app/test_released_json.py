"""Every command still prints the JSON keys that were released. All data are simulated."""

import json
from pathlib import Path

import numpy as np
import pytest

RELEASED = json.loads((Path(__file__).parents[1] / "released.json").read_text("utf-8"))["json"]

QUICK = {
    "init": "init new.toml",
    "theory": "theory --length 2",
    "dg": "dg --t 0,1",
    "table": "table trace.csv",
    "stats": "stats levels.csv --length 2,5 --unfolding none",
    "spectrum": "spectrum stadium --levels 1:5 --tolerance 0.2",
    "shape": "shape stadium",
    "kappa": "kappa stadium --precision 0.2",
    "kappa-disorder": "kappa stadium --precision 0.2 --mean-free-path 2",
    "fit-trace": "fit trace.csv --device disk.toml --no-compare",
    "fit-map": "fit map.csv --device disk.toml --no-compare --gate V",
    "fit-maps": "fit maps.csv --device disk.toml --no-compare --series T --gate V",
}
SLOW = {
    "shape-gates": "shape gated.toml",
    "calibrate-electrons": "calibrate sinai --levels 21:70 --precision 0.9 --electrons 200",
    "calibrate-no-k": "calibrate disk --method semiclassical --electrons 200",
    "calibrate-disorder": "calibrate sinai --method semiclassical --mean-free-path 2",
    "scan": "scan sinai --parameter width --values 1,1.1 --levels 21:70 --precision 0.9",
    "predict-positions": "predict positions.toml",
    "predict-gates": "predict gated.toml --k 3",
    "predict-spin-orbit": "predict spin.toml",
    "fit-expected": "fit deep.csv --device small.toml",
    "fit-spin-orbit": "fit trace.csv --device given.toml --spin-orbit",
    "fit-series-expected": "fit maps.csv --device given.toml --series T --gate V",
    "fit-series-spin-orbit": "fit series.csv --device given.toml --series T --spin-orbit",
    "simulate": "simulate small.toml --samples 4 --energies 2",
    "run": "run clean.toml --levels 21:70 --precision 0.9",
    "run-disorder": "run tunnel.toml --method semiclassical --samples 200 --points 5",
    "run-no-k": "run disk.toml --method semiclassical",
    "run-given-k-simulate": "run small.toml --simulate",
    "reproduce": "reproduce",
}

DOT = """
[shape]
kind = "{kind}"
area = "0.1 um^2"
[electrons]
count = {count}
[contacts]
channels = [{channels}, {channels}]
{more}
"""
# With so many electrons a prediction solves no waves, even between known contacts.
MANY = 7000
GATED = f"""
[shape]
gates = "gates.gds"
layer = 3
unit = "nm"
inside = [0, 0]
depletion = "60 nm"
depletion_error = "2 nm"
[electrons]
count = {MANY}
"""
GIVEN = "[calibration]\nk = 4\nk_error = 0.1"


def dot(more="", kind="asymmetric-stadium", count=200, channels=4):
    """A device file. Wide contacts keep the orbits short."""
    return DOT.format(kind=kind, count=count, channels=channels, more=more)


def sweeps(kelvins, gates, channels=4, rate=20):
    """A table of Lorentzian dips that warmth makes shallower, with a little noise."""
    t, v, b = np.meshgrid(kelvins, np.arange(gates), np.linspace(-90, 90, 61), indexing="ij")
    g = channels - channels / (rate + 10 * t + (b / 4.5) ** 2)
    g += np.random.default_rng(0).normal(0, 0.003, g.shape)
    rows = zip(t.flat, v.flat, b.flat, g.flat, strict=True)
    return "T (K),V (mV),B (mT),g (e^2/h)\n" + "".join("{},{},{},{:.5f}\n".format(*r) for r in rows)


def inputs():
    """The text of each file that the commands read. The levels have a gap, to be reported."""
    levels = np.arange(200) + np.random.default_rng(0).normal(0, 0.3, 200)
    levels[100:] += 30
    return {
        "clean.toml": dot(),
        "disk.toml": dot(kind="disk"),
        "given.toml": dot(GIVEN),
        "positions.toml": dot(f"positions = [0.15, 0.55]\n{GIVEN}", count=MANY, channels=12),
        "small.toml": dot(f"[dephasing]\ngamma = 5\n{GIVEN}", count=100, channels=1),
        "spin.toml": dot(f'[spin_orbit]\nrashba = "1 meV nm"\n{GIVEN}'),
        "tunnel.toml": dot('transmissions = [1, 0.8]\n[disorder]\nmean_free_path = "1 um"'),
        "gated.toml": GATED,
        "levels.csv": "E\n" + "".join(f"{level:.4f}\n" for level in np.sort(levels)),
        "trace.csv": sweeps([0.2], 1),
        "deep.csv": sweeps([0.2], 1, channels=1, rate=4),
        "map.csv": sweeps([0.2], 12),
        "series.csv": sweeps([0.2, 0.5, 1], 1),
        "maps.csv": sweeps([0.2, 0.5, 1], 12),
    }


def paths(value):
    """The keys at every depth, joined by dots. A list has those of its items."""
    if isinstance(value, list):
        return set().union(*map(paths, value))
    if isinstance(value, dict):
        return {*value, *(f"{key}.{rest}" for key in value for rest in paths(value[key]))}
    return set()


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in RELEASED]
)
def test_commands_still_print_their_keys(command, write, name):
    for file, text in inputs().items():
        write(text, file)
    words = (QUICK | SLOW)[name].split()
    if "gated.toml" in words:
        write((Path(__file__).with_name("layouts") / "four_gates.gds").read_bytes(), "gates.gds")
    assert set(RELEASED[name].split()) - paths(command(*words, "--json").json) == set()
