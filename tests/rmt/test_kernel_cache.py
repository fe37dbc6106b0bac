"""A damaged or unwritable cache of kernels costs a compilation, and nothing else."""

import errno
import os
import sys

import numba
import pytest

from rmt.common.jit import kernel

DAMAGE = {
    "empty": lambda data: b"",
    "cut": lambda data: data[: len(data) // 2],
    "zeroed": lambda data: bytes(len(data)),
    "flipped": lambda data: data[:150] + bytes([data[150] ^ 4]) + data[151:],
}


def _double(x):
    return 2 * x


def compiled(x=21):
    """Whether a fresh kernel had to be compiled. Its result is checked too."""
    double = kernel()(_double)
    assert double(x) == 2 * x
    return not double.stats.cache_hits


@pytest.fixture(autouse=True)
def _private_cache_of_kernels(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_replaced(tmp_path, suffix, damage):
    assert compiled()
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert [compiled(), compiled()] == [True, False]


def test_the_code_of_another_signature_is_not_run(tmp_path):
    assert [compiled(21), compiled(0.25)] == [True, True]
    first, second = sorted(tmp_path.rglob("*.nbc"))
    second.write_bytes(first.read_bytes())
    assert compiled(0.25)


def test_a_file_that_can_be_neither_read_nor_replaced(tmp_path):
    compiled()
    (index,) = tmp_path.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert compiled()


@pytest.mark.skipif(sys.platform != "linux", reason="only there does XDG_CACHE_HOME count")
def test_nothing_is_left_in_the_package_for_pip_to_miss(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert [compiled(), compiled()] == [True, False]
    assert list(tmp_path.rglob("*.nbc"))


def test_a_full_disk(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "")

    monkeypatch.setattr(os, "replace", full)
    assert [compiled(), compiled()] == [True, True]


def test_a_numba_with_other_internals(monkeypatch):
    monkeypatch.setitem(sys.modules, "rmt.common.kernel_cache", None)
    assert [compiled(), compiled()] == [True, True]
