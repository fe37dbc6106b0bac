"""Files that commands write, and those that they must leave alone."""

import errno
import os
import shutil
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

import transport
import weakloc
from weakloc.cli.folder import csv_bytes
from weakloc.report.figures import render
from weakloc.report.outcome import Panel

AWKWARD_NAME = r"=1+1 <script>alert(1)</script> $\foo$ [/b]"


def snapshot(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.slow
def test_run_writes_its_files_and_keeps_names_plain(command, write, known_device):
    text = f"name = '{AWKWARD_NAME}'\n" + Path(known_device).read_text()
    done = command("run", write(text, "named.toml"), "--seed", 7)
    assert AWKWARD_NAME in done.out
    page = Page("weakloc-results/run.html")
    assert AWKWARD_NAME in page.text
    assert "script" not in page.tags
    assert {link.partition(",")[0] for link in page.links} == {"data:image/png;base64"}
    curve = weakloc.load("weakloc-results/run.h5")["prediction"]
    inputs = weakloc.load_inputs("weakloc-results/run.h5")
    assert (inputs["seed"], inputs["device"].text) == (7, text)
    table = np.loadtxt("weakloc-results/run.csv", delimiter=",", skiprows=1)
    np.testing.assert_array_equal(table[:, 1], curve.g)

    before = snapshot("weakloc-results")
    again = command("run", known_device, "--json").json
    assert (again["calibration"]["method"], again["prediction"]["k"]) == ("given", 5.8)
    assert Path(again["files"][0]) == Path("weakloc-results-2/run.html")
    assert snapshot("weakloc-results") == before


def test_names_are_no_formulas():
    assert (
        csv_bytes({"name": [AWKWARD_NAME], "x": [-1.5]}).decode()
        == f"name,x\n'{AWKWARD_NAME},-1.5\n"
    )
    panel = Panel("a", "", "", lambda ax: ax.set_title(f"Shape {AWKWARD_NAME}"))
    assert render(panel).startswith(b"\x89PNG")


def test_earlier_results_survive_all_but_overwrite(command, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "")

    assert command("dg", "--out", "a/b").status == 0
    before = snapshot("a/b")
    again = ("dg", "--out", "a/b", "--channels")
    assert "--overwrite" in command(*again, 4).error
    assert "channels" in command(*again, 0, "--overwrite").error
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        failed = command(*again, 4, "--overwrite")
    assert (failed.status, "no space left" in failed.err, "depth" in failed.out) == (2, True, True)
    assert snapshot("a/b") == before
    assert command(*again, 4, "--overwrite").status == 0
    assert weakloc.load("a/b/dg.h5")["channels"] == 4


@pytest.mark.parametrize("folder", ["file", "file/below", "x" * 300, "full"], ids=lambda f: f[:10])
def test_an_unusable_folder_is_found_before_computing(command, monkeypatch, folder):
    Path("file").touch()
    monkeypatch.setattr(transport, "delta_g", lambda *_: pytest.fail("it computed"))
    if folder == "full":
        usage = shutil.disk_usage(".")._replace(free=1000)
        monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert "--out" in command("dg", "--out", folder).error
    assert os.listdir() == ["file"]


def test_overwriting_leaves_no_earlier_figure_and_takes_no_other(command):
    words = ("spectrum", "disk", "--levels", "1:2", "--out", ".", "--overwrite")
    assert command(*words, "--wavefunctions").status == 0
    Path("spectrum-mine.png").touch()
    assert command(*words).status == 0
    figures = sorted(path.name for path in Path().glob("*.png"))
    assert figures == ["spectrum-levels.png", "spectrum-mine.png"]
