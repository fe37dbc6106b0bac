import errno
import os
import signal
from collections import Counter
from importlib.resources import files
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import billiard
import transport
import weakloc
from rmt import Caveat, InputError
from weakloc.files.results import registry, tree

TEXT = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), max_size=5)
SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | TEXT
VALUES = st.recursive(
    SCALARS
    | st.builds(Caveat, TEXT, TEXT)
    | arrays.arrays(
        st.sampled_from(["f8", "i4", "c16", "?"]), arrays.array_shapes(min_dims=0, min_side=0)
    ),
    lambda inner: (
        st.lists(inner, max_size=12).map(tuple) | st.dictionaries(TEXT, inner, max_size=3)
    ),
)


@pytest.fixture(scope="module")
def curve():
    return transport.magnetoconductance(transport.Device(area=0.5e-12, electrons=2000), 5.8)


@given(VALUES)
def test_any_value_comes_back_with_its_types(value):
    weakloc.save(value, "any.h5", overwrite=True)
    assert repr(weakloc.load("any.h5")) == repr(value)


def test_results_load_equal_and_open_in_plain_h5py(curve):
    described = weakloc.read_device(files("weakloc_data") / "devices" / "dephased-sinai.toml")
    weakloc.save(curve, "curve.h5", inputs={"device": described, "seed": 2**70})
    assert weakloc.load("curve.h5") == curve
    assert weakloc.load_inputs("curve.h5") == {"device": described, "seed": 2**70}
    with h5py.File("curve.h5") as file:
        assert file.attrs["format_version"] == 1
        assert file["result"].attrs["class"] == "Magnetoconductance"
        assert file["result/k"][()] == 5.8
        np.testing.assert_array_equal(file["result/g"], curve.g)


def test_a_wall_of_2000_pieces_is_compact():
    z = np.exp(2j * np.pi * np.arange(2001) / 2000)
    ends = list(zip(z.real, z.imag, strict=True))
    pieces = [
        billiard.Arc(ends[n], ends[n + 1], 0.01)
        if n % 3
        else billiard.Segment(ends[n], ends[n + 1])
        for n in range(2000)
    ]
    shape = billiard.outline(pieces)
    weakloc.save((shape, billiard.africa()), "shape.h5")
    assert weakloc.load("shape.h5") == (shape, billiard.africa())
    assert os.path.getsize("shape.h5") < 200_000


def test_class_names_are_unique():
    registry.import_everything()
    names = Counter(cls.__name__ for cls in set(registry.loaded_classes()))
    assert [name for name, count in names.items() if count > 1] == []


def test_the_file_of_version_1_still_opens():
    saved = weakloc.load(Path(__file__).with_name("version-1.h5"))
    assert saved["prediction"].fwhm == pytest.approx(2.74e-3, rel=2e-3)
    assert saved["prediction"].device.channels == (3, 3)
    assert saved["shapes"][0].area == pytest.approx(0.8 - 0.09 * np.pi)
    assert len(saved["shapes"][1].loops[0]) == 12


def test_nothing_is_overwritten_unasked():
    weakloc.save(1, "a.h5")
    with pytest.raises(InputError, match="exists already"):
        weakloc.save(2, "a.h5")
    assert weakloc.load("a.h5") == 1


def test_a_full_disk_leaves_the_earlier_file_alone(monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "")

    weakloc.save(1, "a.h5")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="no space left"):
        weakloc.save(2, "a.h5", overwrite=True)
    assert (weakloc.load("a.h5"), os.listdir()) == (1, ["a.h5"])


@pytest.mark.parametrize("kept", [0, 0.01, 0.5, 0.99])
def test_truncated_files(curve, write, kept):
    weakloc.save(curve, "whole.h5")
    content = Path("whole.h5").read_bytes()
    with pytest.raises(InputError, match="cut short"):
        weakloc.load(write(content[: int(kept * len(content))], "part.h5"))


@pytest.mark.parametrize(
    ("node", "attribute", "value", "cause"),
    [
        ("/", "format_version", 2, "version 2.*upgrade"),
        ("/", "format", "other", "did not write"),
        ("result", "class", "Popen", "Popen, which this release does not know"),
    ],
)
def test_files_from_elsewhere(curve, node, attribute, value, cause):
    weakloc.save(curve, "a.h5")
    with h5py.File("a.h5", "r+") as file:
        file[node].attrs[attribute] = value
    with pytest.raises(InputError, match=cause):
        weakloc.load("a.h5")


def test_what_would_need_pickle_is_refused():
    with pytest.raises(InputError, match="cannot hold"):
        weakloc.save({"observable": print}, "a.h5")
    assert os.listdir() == []


def test_ctrl_c_inside_a_finalizer_is_not_lost(monkeypatch):
    class Interrupting:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(tree, "write", lambda *_: bool(Interrupting()))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            weakloc.save(1, "a.h5")
    finally:
        signal.signal(signal.SIGINT, before)
    assert os.listdir() == []
