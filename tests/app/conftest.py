import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

from weakloc.cli import main
from weakloc.files.tables.formats import isolated

DEVICE = """
[shape]
kind = "asymmetric-stadium"
straight = 1.0
area = "0.5 um^2"

[electrons]
density = "4e11 cm^-2"

[contacts]
channels = [3, 3]
"""


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)

    @property
    def error(self):
        """The one line of a refusal."""
        assert (self.status, self.out) == (2, "")
        (line,) = self.err.splitlines()
        assert line.startswith("error: ")
        return line


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command(capsys):
    def run(*words):
        with pytest.raises(SystemExit) as exit:
            main([str(word) for word in words])
        return Finished(exit.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    def to_file(content, name="table.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(
            content if isinstance(content, bytes) else content.encode(encoding)
        )
        return name

    return to_file


@pytest.fixture
def device_text():
    return DEVICE


@pytest.fixture
def regular_text():
    """A disk has no expected curve, which spares a test of other things its orbits."""
    return DEVICE.replace('"asymmetric-stadium"\nstraight = 1.0', '"disk"')


@pytest.fixture
def known_device(write):
    """The paper's device with the paper's k."""
    return write(DEVICE + "[calibration]\nk = 5.8\n", "known.toml")


@pytest.fixture
def faults_at_hand(monkeypatch, _in_a_new_folder):
    monkeypatch.setattr(isolated, "read", isolated.read_here)  # a child takes a second to start
    shutil.copytree(Path(__file__).with_name("faults"), ".", dirs_exist_ok=True)
    dot = Path("dot.toml")  # A disk has no line shape of its own, so its fits need no orbits.
    dot.write_text(dot.read_text("utf-8").replace("[shape]", '[shape]\nkind = "disk"'), "utf-8")
