"""A damaged result gives the right value or an InputError; a damaged cache is filled anew."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import transport
import weakloc
from rmt import InputError
from rmt.common.tasks import remembered
from weakloc.cli.job import running
from weakloc.files.results import hdf5

RELEASED = Path(__file__).with_name("version-1.h5")
DIGEST_BYTES = 81
DAMAGE = {
    "flip": lambda data, at, n: data[:at] + bytes([data[at] ^ 1 << n % 8]) + data[at + 1 :],
    "zero": lambda data, at, n: data[:at] + bytes(len(data[at : at + n])) + data[at + n :],
    "cut": lambda data, at, n: data[: max(at, 1)],
    "drop": lambda data, at, n: (data[:at] + data[at + n :]) or b"\0",
    "insert": lambda data, at, n: data[: at + 1] + b"\r" * n + data[at + 1 :],
}
# Negative places lie in the digest, and the first ones in the superblock.
PLACES = st.integers(-DIGEST_BYTES, 48) | st.integers(0, 10**6)
HARM = st.tuples(st.sampled_from(list(DAMAGE)), PLACES, st.integers(1, 600))


@pytest.fixture(scope="module")
def curve():
    return transport.magnetoconductance(transport.Device(area=0.5e-12, electrons=2000), 5.8)


@pytest.fixture(scope="module")
def content(curve):
    return hdf5.to_bytes(curve)


def with_k_doubled(content):
    assert np.float64(5.8).tobytes() in content
    return content.replace(np.float64(5.8).tobytes(), np.float64(11.6).tobytes())


@settings(max_examples=300)
@given(st.lists(HARM, min_size=1, max_size=3))
def test_a_damaged_file_is_right_or_refused(curve, content, write, harms):
    damaged = content
    for kind, place, amount in harms:
        damaged = DAMAGE[kind](damaged, place % len(damaged), amount)
    try:
        assert weakloc.load(write(damaged, "a.h5")) == curve
    except InputError:
        assert damaged != content


def test_no_damage_to_the_digest_lets_a_wrong_number_pass(content, write):
    wrong = with_k_doubled(content)
    for place in range(len(wrong) - DIGEST_BYTES, len(wrong)):
        for harm in DAMAGE.values():
            with pytest.raises(InputError, match="cut short"):
                weakloc.load(write(harm(wrong, place, DIGEST_BYTES), "a.h5"))


@pytest.mark.parametrize("place", [100, -1, -DIGEST_BYTES])
def test_hdf5_never_parses_a_damaged_file(content, write, monkeypatch, place):
    monkeypatch.setattr(h5py, "File", lambda *_: pytest.fail("it was parsed"))
    with pytest.raises(InputError, match="damaged"):
        weakloc.load(write(DAMAGE["flip"](content, place % len(content), 0), "a.h5"))


def test_a_file_edited_with_h5py_loads_on_request(content, write):
    with h5py.File(write(content, "a.h5"), "r+") as file:
        file["result/k"][()] = 6.0
    with pytest.raises(InputError, match="verify=False"):
        weakloc.load("a.h5")
    assert weakloc.load_inputs("a.h5", verify=False) == {}
    weakloc.save(weakloc.load("a.h5", verify=False), "a.h5", overwrite=True)
    assert weakloc.load("a.h5").k == 6.0


def test_a_released_file_may_be_edited_as_before():
    with h5py.File(shutil.copy(RELEASED, "a.h5"), "r+") as file:
        file.attrs["note"] = "second cooldown"
    assert weakloc.load("a.h5") == weakloc.load(RELEASED)


def test_zeros_among_the_strings_of_a_released_file_never_reach_hdf5(write, monkeypatch):
    released = RELEASED.read_bytes()
    monkeypatch.setattr(h5py, "File", lambda *_: pytest.fail("it would hang"))
    with pytest.raises(InputError, match="damaged"):
        weakloc.load(write(DAMAGE["zero"](released, released.index(b"GCOL") + 16, 64), "a.h5"))


def test_a_damaged_entry_of_the_cache_is_computed_again(monkeypatch, capsys):
    def calibrate(_, executor):
        return 5.8

    def k():
        with running(workers=None, scheduler=None, checkpoint=None, no_cache=False):
            value = remembered(calibrate, "shape", executor=None)
        return value, capsys.readouterr().err.partition(" ")[0]

    monkeypatch.setenv("WEAKLOC_CACHE", "cache")
    assert k() == (5.8, "")
    (entry,) = Path("cache/results").iterdir()
    entry.write_bytes(with_k_doubled(entry.read_bytes()))
    assert [k(), k()] == [(5.8, "Computed"), (5.8, "Reusing")]
