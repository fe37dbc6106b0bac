"""The screened potential, against closed forms and a second solver."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.constants import e, epsilon_0
from scipy.integrate import quad

import billiard
from benchmarks.peers.plain_screening import PlainScreening
from billiard.gates.bare import coverage, solid_angle_share
from billiard.gates.enclosure import region_inside
from billiard.gates.saddles import narrowest_cut
from billiard.gates.screening import Screening
from billiard.gates.stack import GateStack, region_of, rings_of
from billiard.gates.variants import fillings_of, varied
from billiard.shapes.landscape import Landscape, grid_over
from rmt import InputError

FAR = 1e6  # a millimetre


def band(wafer, metal, voltage, half=1200, spacing=10.0):
    """U/E_F under one gate, as a function of x + iy."""
    gate = billiard.Gate(name="gate", metal=metal, voltage=voltage)
    stack = GateStack(gates=(gate,), wafer=wafer, inside=(0, 0), unit=1e-9)
    found = Screening(stack, (-half, -half, half, half), spacing).solve(np.array([voltage]))
    return lambda z: found(z) / stack.fermi_energy


def bare(wafer, metal, **grid):
    """The share of its voltage that a gate puts on the gas, if the gas is too light to screen."""
    light = replace(wafer, effective_mass=1e-3, permittivity=1000, density=1e13)
    found = band(light, metal, -1.0, **grid)
    return lambda z: found(z) * light.fermi_energy / e


@pytest.mark.parametrize("surface", ["pinned", "frozen"])
def test_a_wide_gate_is_a_capacitor(wafer, surface):
    empties = e * 2e15 * 90e-9 / (12.9 * epsilon_0) + wafer.fermi_energy / e
    biased = replace(wafer, surface=surface, offset=0.3)
    assert biased.depletion_voltage == pytest.approx(0.3 - empties)
    for share in 0.4, 1.0:
        u = band(biased, [shapely.box(-FAR, -FAR, FAR, FAR)], 0.3 - share * empties, 600, 20)
        assert u(np.array([0, 300 - 200j])) == pytest.approx(share, rel=2e-3)


def test_a_rectangle_on_a_pinned_surface_has_the_potential_of_davies_larkin_and_sukhorukov(wafer):
    z, d = np.array([0, 130 + 20j, -250 + 333j, 700 - 650j]), 90

    def g(u, v):
        return np.arctan(u * v / (d * np.sqrt(u * u + v * v + d * d))) / (2 * np.pi)

    exact = sum(g(u, v) for u in (z.real + 103, 5000 - z.real) for v in (z.imag + 77, 211 - z.imag))
    metal = shapely.box(-103, -77, 5000, 211)
    assert solid_angle_share(rings_of(metal), z, d) == pytest.approx(exact, abs=1e-12)
    assert bare(wafer, [metal])(z) == pytest.approx(exact, abs=1e-3)


def test_two_half_planes_on_a_frozen_surface_have_the_potential_of_the_conformal_map(wafer):
    """At ±V, with edges at ±a, it is (2V/π) Re arcsin((x + id)/a). Its field has no normal part
    between the edges, as on a frozen surface."""
    light = replace(wafer, effective_mass=1e-3, permittivity=1000, density=1e13, surface="frozen")
    halves = shapely.box(-FAR, -FAR, -203, FAR), shapely.box(203, -FAR, FAR, FAR)
    gates = tuple(billiard.Gate(name=str(n), metal=[m], voltage=0) for n, m in enumerate(halves))
    stack = GateStack(gates=gates, wafer=light, inside=(0, 0), unit=1e-9)
    found = Screening(stack, (-1500, -1500, 1500, 1500), 10.0).solve(np.array([-2.0, 0.0]))
    x = np.array([-400, -150, -50, 0, 100, 250])
    shares = found(x + 0j) / stack.fermi_energy * light.fermi_energy / e
    assert shares == pytest.approx(1 - 2 / np.pi * np.arcsin((x + 90j) / 203).real, abs=0.012)


@pytest.mark.parametrize("x", [0, 90, 250])
def test_a_weak_strip_is_screened_linearly(wafer, x):
    """While electrons are left everywhere, U(q) is the bare potential over 1 + S(q)."""
    screening = GateStack(gates=(), wafer=wafer, inside=(0, 0), unit=1e-9).screening_wavenumber
    assert 2 / screening == pytest.approx(10.19, abs=0.01)  # the Bohr radius of GaAs

    def mode(q):
        strip = 2 * math.sin(60 * q) / q * math.exp(-90 * q)
        return strip * math.cos(q * x) / (1 - screening * math.expm1(-180 * q) / q) / math.pi

    exact = 0.1 * e / wafer.fermi_energy * quad(mode, 0, 0.3, limit=200)[0]
    found = band(wafer, [shapely.box(-60, -FAR, 60, FAR)], -0.1)(x + 0j)
    assert found == pytest.approx(exact, abs=1e-3)


@given(st.lists(st.tuples(st.floats(-40, 40), st.floats(-40, 40)), min_size=3, max_size=8))
def test_the_cells_hold_the_metal_s_area(points):
    metal = shapely.make_valid(shapely.Polygon(points), method="structure", keep_collapsed=False)
    found = coverage(rings_of(metal), grid_over((-50, -50, 50, 50), 5.0))
    assert 25 * found.sum() == pytest.approx(metal.area, abs=1e-9 + metal.length * 5 / 32)


def test_a_saddle_and_its_subbands():
    """V = V₀ − a x² + b y² has the subbands V₀ + √b (2n + 1), whichever way it faces."""
    turn = np.exp(0.3j)

    def saddle(z):
        local = (z - (0.1 + 0.05j)) / turn
        return 20 - 30 * local.real**2 + 400 * local.imag**2

    potential = Landscape.sampled(saddle, (-2, -2, 2, 2), 0.04)
    cut = narrowest_cut(potential, 100, np.array([-1.2j, 1.2j]))
    assert cut.subbands[:4] == pytest.approx([40, 80, 120, 160], abs=0.02)
    assert cut.saddle(potential) == pytest.approx(0.1 + 0.05j, abs=0.02)
    assert cut.filling(100) == pytest.approx(2.5, abs=1e-3)


def test_the_tuned_dot_against_a_plain_solver(dot):
    """On its periodic grid the strips' images lie 5 µm away, and hardly matter."""
    metal = [region_of(gate.metal) for gate in dot.gates.gates]
    plain = PlainScreening(metal, 90, 2e-3, size=640)
    found = plain.solve(np.array(dot.gates.voltages))
    middles = [plain.subbands(found, mouth)[1:3].mean() for mouth in dot.mouths]
    assert middles == pytest.approx([plain.fermi] * 2, rel=0.015)
    area, electrons = plain.area_and_electrons(found, region_inside(dot.walls))
    assert (dot.area, 2 * dot.levels) == pytest.approx((area, electrons), rel=0.015)
    assert (dot.channels, fillings_of(dot)) == ((2, 2), pytest.approx([2.5, 2.5], abs=0.005))


@pytest.mark.slow
def test_sheets_against_a_plain_solver_on_a_wide_grid():
    """Sheets act from afar: on a periodic grid of 4 µm their images take 2% of the electrons."""
    from benchmarks.validation.soft_layouts import drawn_layout

    dot = drawn_layout(6).dot()
    stack, walls = dot.gates, region_inside(dot.walls)
    metal = [region_of(gate.metal) for gate in stack.gates]
    plain = PlainScreening(metal, stack.depth, stack.wafer.density * 1e-18, size=1280)
    found = plain.area_and_electrons(plain.solve(np.array(stack.voltages)), walls)
    assert (dot.area, 2 * dot.levels) == pytest.approx(found, rel=0.01)


@pytest.mark.slow
def test_capacitances_and_pinch_off_are_what_other_voltages_give(dot, build):
    found = billiard.electrostatics(dot)
    volts = {name: {"voltage": voltage} for name, voltage in found.voltages.items()}
    more, fewer = (
        build(None, **volts | {"plunger": {"voltage": -1.2 + step}}) for step in (0.05, -0.05)
    )
    assert found.capacitances["plunger"] == pytest.approx(
        2 * e * (more.levels - fewer.levels) / 0.1, rel=0.03, abs=0
    )
    last = build(None, **volts | {"left": {"voltage": found.pinch_off["left"] + 0.01}})
    assert 1 < fillings_of(last)[0] < 1.1
    with pytest.raises(InputError, match=r"contact 1 at .* is pinched off"):
        build(None, **volts | {"left": {"voltage": found.pinch_off["left"] - 0.01}})
    assert found.voltages_error["plunger"] == 0


@pytest.mark.slow
def test_the_errors_cover_a_finer_grid_and_the_other_surface(dot, build, wafer, ax):
    named, unnamed = (
        billiard.electrostatics(d) for d in (dot, build(wafer=replace(wafer, surface=None)))
    )
    fine, frozen = varied(dot, coarsening=0.6), build(wafer=replace(wafer, surface="frozen"))
    for found, other, sigmas in (named, fine, 2), (unnamed, frozen, 1.1):
        assert found.electrons == pytest.approx(
            2 * other.levels, abs=sigmas * found.electrons_error
        )
        error = sigmas * found.voltages_error["left"]
        assert found.voltages["left"] == pytest.approx(other.gates.voltages[0], abs=error)
    assert named.voltages_error["left"] < 0.02 < 0.3 < unnamed.voltages_error["left"]
    assert [label.get_text() for label in named.plot(ax).get_xticklabels()] == list(named.voltages)


@pytest.mark.slow
def test_the_dot_does_not_depend_on_how_it_is_drawn(dot, strips, wafer):
    """In µm, turned, far from the origin, and with its gates tuning each other's numbers."""

    def moved(xy):
        z = (xy @ [1, 1j]) * np.exp(2j) / 1e3 + 4000 - 700j
        return np.column_stack([z.real, z.imag])

    settings = {"left": {"tunes": 2}, "right": {"tunes": 1}, "plunger": {"voltage": -1.2}}
    gates = [billiard.Gate(name=n, metal=map(moved, strips[n]), **s) for n, s in settings.items()]
    inside = tuple(moved(np.array([[0, 50]]))[0])
    other = billiard.screened_dot(gates, wafer, inside=inside, channels=(2, 2), unit=1e-6)
    assert other.gates.voltages == pytest.approx(dot.gates.voltages, rel=0.005)
    assert (1e6 * other.area, other.levels) == pytest.approx((dot.area, dot.levels), rel=0.005)


FIXED = {"channels": None, "right": {"voltage": -1.6}}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (FIXED | {"left": {"voltage": -3}}, "is pinched off; make its gates less negative"),
        (FIXED | {"left": {"voltage": -0.4}}, "wide open"),
        (FIXED | {"left": {"voltage": -9}, "right": {"voltage": -9}}, "is empty"),
        (FIXED | {"left": {"voltage": 0.5}}, r"is at \+0.5 V, which attracts electrons"),
        (FIXED | {"left": {"voltage": -1.6}, "channels": (7, 7)}, "and not the measured 7 \\+ 7"),
        ({"channels": (30, 2)}, "no voltage on gate 'left' gives 30 \\+ 2 channels"),
        ({"channels": None}, "needs the measured channels"),
        ({"plunger": {"voltage": -0.1, "sweep": 0.3}}, "is swept up to"),
        (
            {"more": [billiard.Gate(name="x", metal=[shapely.box(0, -500, 99, 0)], voltage=0)]},
            "overlap",
        ),
    ],
)
def test_voltages_that_leave_no_dot_are_refused(build, changes, words):
    with pytest.raises(InputError, match=words):
        build(**changes)


def test_a_third_opening_is_refused(strips, wafer):
    low = strips["right"][1] + np.array([[0, 0], [0, 0], [160, 0], [160, 0], [0, 0], [0, 0]])
    gates = [
        billiard.Gate(name="left", metal=strips["left"], voltage=-1.3),
        billiard.Gate(name="right", metal=[strips["right"][0], low], voltage=-1.3),
    ]
    with pytest.raises(InputError, match=r"a third opening, with \d channels? at"):
        billiard.screened_dot(gates, wafer, inside=(0, 50))


@pytest.mark.parametrize("metal", [shapely.box(60, -130, 120, 290), shapely.box(60, 0, 120, 60)])
def test_a_dot_in_two_parts_is_refused(build, metal):
    """By a bar across it, or by the depleted zone round a small gate."""
    with pytest.raises(InputError, match="split in two"):
        build(more=[billiard.Gate(name="middle", metal=[metal], voltage=-2 - 6e4 / metal.area)])


def walls(gap, half_height, half_width):
    """Two brackets of 80 nm strips, with an opening at the left and one at the right."""
    x, y = half_width + 40, half_height + 40
    top = shapely.LineString([(-x, gap / 2), (-x, y), (x, y), (x, gap / 2)])
    top = top.buffer(40, cap_style="flat", join_style="mitre")
    return billiard.Gate(
        name="walls", metal=[top, shapely.transform(top, np.negative)], tunes=(1, 2)
    )


def test_an_antidot_is_an_island_and_no_wall(wafer):
    antidot = billiard.Gate(name="antidot", metal=[shapely.Point(0, 0).buffer(150)], voltage=-0.4)
    gates = [walls(400, 500, 600), antidot]
    dot = billiard.screened_dot(gates, wafer, inside=(0, 330), channels=(2, 2))
    assert len(dot.loops) == 2
    assert dot.mouths.mean(axis=1) == pytest.approx([-640, 640], abs=40)


def test_a_grounded_gate_in_the_wall_is_named_as_the_cause(wafer):
    bracket = walls(250, 350, 420)
    slot, plunger = (shapely.box(-half, -3000, half, -350) for half in (180, 100))
    gates = [
        billiard.Gate(name="walls", metal=[region_of(bracket.metal) - slot], tunes=(1, 2)),
        billiard.Gate(name="plunger", metal=[plunger], voltage=0),
    ]
    with pytest.raises(InputError, match="'plunger' at 0 V is too weak"):
        billiard.screened_dot(gates, wafer, inside=(0, 0), channels=(2, 2))
