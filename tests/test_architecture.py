"""The rules of the layout, and the promises of the public interface."""

import ast
import importlib
import inspect
import re
import tomllib
from pathlib import Path

import pytest

from rmt.common.result import Result

ROOT = Path(__file__).parent.parent
LAYERS = ["rmt", "billiard", "transport", "weakloc"]
# Results that are only a few numbers, with nothing to draw.
VALUES = {"Device", "Estimate"}


def imports(package):
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((path, f"{node.module}.{alias.name}") for alias in node.names)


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
def test_public_names_are_documented(package):
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    for name, thing in public(package).items():
        assert inspect.getdoc(thing), name
        assert re.search(rf"`{name}\b", page), f"{name} is missing from docs/python.md"


@pytest.mark.parametrize("package", LAYERS)
def test_results_plot_onto_given_axes_and_carry_warnings(package):
    for name, thing in public(package).items():
        if inspect.isclass(thing) and issubclass(thing, Result) and name not in VALUES:
            assert list(inspect.signature(thing.plot).parameters)[:2] == ["self", "ax"], name
            assert "warnings" in thing.__dataclass_fields__, name


def test_links_in_the_manual_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_every_subpackage_is_shipped():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    modules = (path.relative_to(ROOT) for layer in LAYERS for path in (ROOT / layer).rglob("*.py"))
    assert {".".join(path.parent.parts) for path in modules} <= set(listed["packages"])
