"""The rules of the layout, and the promises of the public interface."""

import ast
import importlib
import inspect
import re
import tomllib
from collections import defaultdict
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from rmt.common.result import Result

ROOT = Path(__file__).parent.parent
ENDS = (".py", "/__init__.py")
LAYERS = ["rmt", "billiard", "transport", "weakloc"]
# Results that are only a few numbers, with nothing to draw.
VALUES = {"Device", "Disorder", "Estimate", "Gate", "SpinOrbit", "Wafer"}


@cache
def imports(package, *, annotations=True):
    """Each (file, imported name), those inside functions too."""
    found = []
    for path in (ROOT / package).rglob("*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        if not annotations:
            tree.body = [n for n in tree.body if not only_for_types(n)]
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                found += [(path, alias.name) for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                found += [(path, f"{node.module}.{alias.name}") for alias in node.names]
    return found


def only_for_types(node):
    return isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"


@cache
def module_of(name):
    """The parts of the name of the module that an imported name comes from."""
    parts = name.split(".")
    while parts and not any(ROOT.joinpath(*parts[:-1], parts[-1] + end).exists() for end in ENDS):
        parts.pop()
    return tuple(parts)


def sources(*packages):
    return {p: p.read_text("utf-8") for name in packages for p in (ROOT / name).rglob("*.py")}


def public(package):
    module = importlib.import_module(package)
    return {name: getattr(module, name) for name in module.__all__}


@pytest.mark.parametrize("package", LAYERS)
def test_imports_point_downwards(package):
    above = LAYERS[LAYERS.index(package) + 1 :]
    assert [(path, name) for path, name in imports(package) if name.split(".")[0] in above] == []


@pytest.mark.parametrize("package", LAYERS)
def test_nothing_can_open_a_window(package):
    assert [path for path, name in imports(package) if "pyplot" in name] == []


@pytest.mark.parametrize("package", LAYERS)
def test_results_plot_onto_given_axes_and_carry_warnings(package):
    for name, thing in public(package).items():
        if inspect.isclass(thing) and issubclass(thing, Result) and name not in VALUES:
            assert list(inspect.signature(thing.plot).parameters)[:2] == ["self", "ax"], name
            assert "warnings" in thing.__dataclass_fields__, name


def test_every_subpackage_is_shipped():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    modules = (path.relative_to(ROOT) for layer in LAYERS for path in (ROOT / layer).rglob("*.py"))
    assert {".".join(path.parent.parts) for path in modules} <= set(listed["packages"])


@pytest.mark.parametrize("package", LAYERS)
def test_no_modules_or_folders_import_each_other_in_a_circle(package):
    graph = defaultdict(set)
    for path, name in imports(package, annotations=False):
        source, target = path.relative_to(ROOT).with_suffix("").parts, module_of(name)
        if target[:1] == (package,):
            target += ("__init__",) * ROOT.joinpath(*target).is_dir()
            # An import joins the two entries of the deepest folder that holds both modules.
            depth = next(n for n in range(1, 9) if source[:n] != target[:n])
            graph[source[:depth]].add(target[:depth])
    assert len(list(TopologicalSorter(graph).static_order())) > 5  # raises CycleError


def test_transport_reaches_the_wave_problem_through_three_modules():
    used = {module_of(name) for _, name in imports("transport") if "billiard.quantum" in name}
    assert {parts[-1] for parts in used} <= {"problem", "resolution", "subspace"}


@pytest.mark.parametrize(
    ("words", "homes"),
    [
        (r"\bsplu\b|\bsubstitution\b", {"factor.py", "substitution.py"}),
        (r"\bBLOCK\b", {"substitution.py"}),
        (r"Hamiltonian\.on\(|= cut_lattice\(", {"problem.py"}),
    ],
)
def test_the_factorisation_and_the_assembly_have_one_home(words, homes):
    texts = sources("billiard/quantum", "transport/cavity")
    assert {path.name for path, text in texts.items() if re.search(words, text)} == homes


def test_only_figures_draw():
    drawing = [path for path, text in sources(*LAYERS).items() if re.search(r"\bax\.\w", text)]
    assert {path.parent.name for path in drawing} == {"figures"}


@pytest.mark.parametrize("package", LAYERS)
def test_figures_import_no_physics(package):
    used = {module_of(name) for _, name in imports(f"{package}/figures", annotations=False)}
    assert {parts[1] for parts in used if parts} <= {"common", "figures"}


def test_there_is_one_input_error():
    assert public("weakloc")["InputError"] is public("rmt")["InputError"]
