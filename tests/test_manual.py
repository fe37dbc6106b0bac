"""What the manual's pages refer to exists, and the gallery says what the code finds."""

import json
import re
import tomllib
from pathlib import Path

import pytest

import billiard
from billiard.shapes.named import NAMED

ROOT = Path(__file__).parent.parent
PAGES = {
    page: page.read_text("utf-8") for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
}
GALLERY = {
    name: cells.split(" | ")
    for name, cells in re.findall(
        r"^\| `([\w-]+)` \| (.*) \|$", PAGES[ROOT / "docs/gallery.md"], re.M
    )
}


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_the_tests_and_scripts_that_pages_name_exist():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    tests, text = set(re.findall(r"^def (test_\w+)", source, re.M)), "".join(PAGES.values())
    named = set(re.findall(r"`(test_\w+)`", text))
    assert len(named) > 20
    assert named - tests == set()
    files = re.findall(r"\b((?:tests|benchmarks|docs)/[\w/.-]+\.(?:py|json|csv|sh))\b", text)
    modules = re.findall(r"python -m (\w+(?:\.\w+)+)", text)
    modules += [f"benchmarks.validation.{name}" for name in re.findall(r"script `(\w+)`", text)]
    modules.remove("benchmarks.validation.NAME")
    files += [module.replace(".", "/") + ".py" for module in modules]
    assert [file for file in files if not (ROOT / file).exists()] == []


def test_every_warning_code_and_device_key_is_explained():
    released = json.loads((ROOT / "tests/released.json").read_text("utf-8"))
    codes = re.findall(r"`([a-z]+(?:-[a-z]+)+)`", PAGES[ROOT / "docs/warnings.md"])
    assert sorted(codes) == sorted(released["warning_codes"])
    page = PAGES[ROOT / "docs/device-file.md"]
    keys = set(re.findall(r"\w+", " ".join(released["toml"].values())))
    assert {key for key in keys if not re.search(rf"`{key}`|\b{key} =|[.[]{key}]", page)} == set()


def test_the_citation_has_the_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "docs/CITATION.cff").read_text("utf-8")


@pytest.mark.parametrize("name", NAMED)
def test_the_gallery_has_each_shapes_parameters(name):
    given = dict(re.findall(r"`(\w+)=([^`]+)`", GALLERY[name][0].replace("π/3", "1.047198")))
    defaults = NAMED[name].__kwdefaults__
    assert {key: float(value) for key, value in given.items()} == pytest.approx(defaults)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMED)
def test_the_gallery_has_each_shapes_verdict_and_kappa(name):
    shape, (chaotic, symmetric, stated) = NAMED[name](), GALLERY[name][-3:]
    assert billiard.chaos(shape).chaotic == chaotic.endswith("yes")
    assert (str(shape.symmetry) != "none") == (symmetric == "yes")
    found = billiard.kappa(shape, seed=1)
    if stated == "none":
        assert found.kappa is None
    else:  # both are good to 1%, so this is under three combined errors
        assert found.kappa == pytest.approx(float(stated.partition("(")[0]), rel=0.04)
