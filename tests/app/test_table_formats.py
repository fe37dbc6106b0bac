"""Binary formats. QCoDeS wrote its own files; the others are written here."""

import gzip
import os
import sqlite3
import struct
import sys
from contextlib import closing
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from rmt import InputError
from weakloc import read_levels, read_trace
from weakloc.files.tables.formats import isolated
from weakloc.files.tables.reader import read_table

FILES = Path(__file__).with_name("tables")
FIELD, TEMPERATURES = np.linspace(-5, 5, 11), np.array([0.1, 0.3, 1.0])
G = 3 - 0.4 / (1 + TEMPERATURES[:, None] + (FIELD / 2) ** 2)
UNITS = {"field_unit": "mT", "signal_unit": "e^2/h"}
IN_A_CHILD = isolated.read


@pytest.fixture(autouse=True)
def _no_child_process(monkeypatch):
    """Each would take a second to start."""
    monkeypatch.setattr(isolated, "read", isolated.read_here)


def unpacked(name):
    Path(name).write_bytes(gzip.decompress((FILES / f"{name}.gz").read_bytes()))
    return name


def assert_is_sweep(trace, number=0, points=slice(None)):
    np.testing.assert_allclose(trace.field, FIELD[points] / 1e3, rtol=1e-12, atol=1e-18)
    np.testing.assert_allclose(trace.g, G[number, points], rtol=1e-12)
    assert (trace.warnings, trace.skipped_lines) == ((), ())


def assert_is_series(path, **options):
    assert "3 sweeps" in read_trace(path, **options).warnings[0].message
    assert_is_sweep(read_trace(path, where="T=0.3", **options), 1)


@pytest.mark.parametrize("is_export", [False, True])
def test_qcodes_runs(is_export):
    def run(name):
        path = unpacked(f"qcodes-{name}.nc" if is_export else "qcodes.db")
        return {"path": path, "run": None if is_export else name}

    assert_is_sweep(read_trace(**run("sweep")))
    np.testing.assert_equal(read_table(**run("sweep")).column("leak", "").values, FIELD / 10)
    assert_is_sweep(read_trace(**run("drifting")))
    assert_is_sweep(read_trace(**run("loop")), points=np.r_[0:11, 10:-1:-1])
    for name in ("series", "buffered", "interrupted"):
        assert_is_series(**run(name))
    assert_is_sweep(read_trace(**run("interrupted"), where="Temperature=1"), 2, slice(5))
    with pytest.raises(InputError, match="imaginary part"):
        read_trace(**run("complex"), signal_unit="S")
    assert_is_sweep(read_trace(**run("complex"), signal="lockin real", **UNITS))


def test_choice_of_a_run(command):
    path = unpacked("qcodes.db")
    assert "7 runs; choose with --run from 7 (drifting)" in command("table", path).error
    assert "no results of a run '8'" in command("table", path, "--run", 8).error
    found = command("table", path, "--run", 2, "--json").json
    assert (found["rows"], found["metadata"]["sample"]) == (33, "simulated dot")


def test_a_database_is_left_as_it_is_and_read_while_in_use():
    path = Path(unpacked("qcodes.db")).rename("cool down #2?.db")
    with closing(sqlite3.connect(path)) as writer:
        writer.execute("PRAGMA journal_mode=WAL")
        writer.execute("""INSERT INTO "results-1-8" (magnet_field, g) VALUES (1, 'nan'), (2, 3)""")
        writer.commit()
        np.testing.assert_equal(read_table(path, run=8).columns[1].values, [np.nan, 3])
    before = path.read_bytes()
    assert len(read_table(path, run=8)) == 2
    assert (os.listdir(), path.read_bytes()) == ([path.name], before)


def test_classic_netcdf_with_packed_values():
    with scipy.io.netcdf_file("t.nc", "w") as file:
        file.createDimension("B", 4)
        field, signal = file.createVariable("B", "d", ["B"]), file.createVariable("g", "h", ["B"])
        field[:], field.units = [1, 2, 3, 4], "T"
        signal[:], signal.units = [1, -99, 3, 4], "e^2/h"
        signal.scale_factor, signal.add_offset, signal._FillValue = 0.5, 1.0, -99
    trace = read_trace("t.nc")
    assert (trace.g.tolist(), trace.skipped_lines) == ([1.5, 2.5, 3], (2,))


def labber_log(group, channels, data):
    text = h5py.string_dtype()
    units = [("Field", "mT"), ("T", "K"), ("Lock-in", "e^2/h")]
    group["Channels"] = np.array(units, [("name", text), ("unitPhys", text)])
    group["Log list"] = np.array([("Lock-in",)], [("channel_name", text)])
    group["Data/Channel names"] = np.array(channels, [("name", text), ("info", text)])
    group["Data/Data"] = data


def test_labber_scalars_stopped_and_appended():
    channels = [("Field", ""), ("T", ""), ("Lock-in", "Real"), ("Lock-in", "Imaginary")]
    data = np.stack(np.broadcast_arrays(FIELD[:, None], TEMPERATURES, G.T, 0), axis=1)
    data[5:, :, 2] = np.nan
    with h5py.File("t.hdf5", "w") as file:
        labber_log(file, channels, data[..., :2])
        labber_log(file.create_group("Log_2"), channels, data[..., 2:])
    assert_is_series("t.hdf5")
    assert_is_sweep(read_trace("t.hdf5", where="log=2"), 2, slice(5))


def test_labber_vectors():
    with h5py.File("t.hdf5", "w") as file:
        labber_log(file, [("T", "")], TEMPERATURES[:, None, None])
        file["Traces/Lock-in"] = G.T[:, None]
        file["Traces/Lock-in"].attrs.update({"complex": False, "x, name": "B", "x, unit": "mT"})
        file["Traces/Lock-in_N"], file["Traces/Lock-in_t0dt"] = [11], [[-5.0, 1.0]]
    assert_is_series("t.hdf5")


def igor_wave(name, values, unit="", scales=(), order="<"):
    """A binary wave of version 5, after WaveMetrics' Technical Note 003."""
    head = bytearray(384)
    struct.pack_into(f"{order}hhllll", head, 0, 5, 0, 320 + 8 * values.size, 0, 0, len(unit))
    struct.pack_into(f"{order}lh", head, 76, values.size, 4)
    struct.pack_into(f"{order}h32s", head, 90, 1, name.encode())
    struct.pack_into(f"{order}4l4d", head, 132, *(*values.shape, 0, 0, 0)[:4], 1, 1, 1, 1)
    for n, (start, step, axis_unit) in enumerate(scales):
        struct.pack_into(f"{order}d", head, 148 + 8 * n, step)
        struct.pack_into(f"{order}d", head, 180 + 8 * n, start)
        struct.pack_into("4s", head, 216 + 4 * n, axis_unit.encode())
    struct.pack_into(f"{order}H", head, 2, -int(np.frombuffer(head, f"{order}u2").sum()) % 2**16)
    return bytes(head) + values.astype(f"{order}f8").tobytes("F") + unit.encode()


@pytest.mark.parametrize("order", "<>")
def test_igor_waves(write, order):
    one = igor_wave("g", G[0], "e^2/h", [(-5, 1, "mT")], order)
    assert_is_sweep(read_trace(write(one, "g.ibw")))
    with pytest.raises(InputError, match="damaged"):
        read_trace(write(one[:150] + b"\1" + one[151:], "g.ibw"))
    grid = igor_wave("g", G[:2].T, "e^2/h", [(-5, 1, "mT"), (0.1, 0.2, "K")], order)
    assert_is_sweep(read_trace(write(grid, "g.ibw"), where="T=0.3"), 1)
    waves = [igor_wave("B", FIELD, "mT", (), order), igor_wave("g", G[0], "e^2/h", (), order)]
    packed = b"".join(struct.pack(f"{order}Hhl", 3, 0, len(wave)) + wave for wave in waves)
    assert_is_sweep(read_trace(write(packed, "t.pxt")))


@pytest.mark.parametrize("scale", ["/P x -5,1", "/I x -5,5", " x -5,6"])
def test_igor_text(write, scale):
    lines = ["IGOR", "WAVES/D\tg", "BEGIN", *(f"\t{g}" for g in G[0]), "END"]
    lines += [f'X SetScale{scale},"mT", g; SetScale y 0,0,"e^2/h", g']
    assert_is_sweep(read_trace(write("\r".join(lines), "g.itx")))


def test_igor_needs_its_extra(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "igor2", None)
    with pytest.raises(InputError, match="pip install igor2"):
        read_table(write(igor_wave("g", G[0]), "g.ibw"))


def save_matlab_73(path, arrays):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in arrays.items():
            file[name] = np.atleast_2d(values).T
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
        file["note"] = np.full((11, 1), 65, dtype=np.uint16)
        file["note"].attrs["MATLAB_class"] = np.bytes_("char")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def save_hdf5(path, arrays):
    with h5py.File(path, "w") as file:
        file.create_group("data").update(arrays)


SAVERS = {
    "t.npz": lambda path, arrays: np.savez_compressed(path, **arrays),
    "t.h5": save_hdf5,
    "4.mat": lambda path, arrays: scipy.io.savemat(path, arrays, format="4"),
    "7.mat": lambda path, arrays: scipy.io.savemat(path, arrays, do_compression=True),
    "struct.mat": lambda path, arrays: scipy.io.savemat(path, {"run": arrays, "note": "text"}),
    "73.mat": save_matlab_73,
}


@pytest.mark.parametrize("path", SAVERS)
def test_named_arrays(path):
    def saved(**arrays):
        SAVERS[path](path, arrays)
        return path

    assert_is_sweep(read_trace(saved(B_mT=FIELD, G_e2h=G[0], gain=10.0, filter=np.ones(2))))
    assert read_table(path).metadata == {"gain": "10.0"}
    assert_is_series(saved(B=FIELD, T=TEMPERATURES, G=G), **UNITS)
    assert_is_series(saved(B=FIELD, T=TEMPERATURES, G=G.T), **UNITS)
    field, temperature = np.meshgrid(FIELD, TEMPERATURES)
    assert_is_series(saved(B=field, T=temperature, G=G), **UNITS)
    assert_is_sweep(read_trace(saved(B=FIELD, G=G), signal="G:2", **UNITS), 1)
    assert_is_sweep(read_trace(saved(data=np.column_stack([FIELD, G[0]])), **UNITS))
    np.testing.assert_equal(read_levels(saved(E=FIELD, vectors=np.eye(11))).values, FIELD)
    with pytest.raises(InputError, match=r"choose with `sheet=` from even \(11\), odd \(10\)"):
        read_levels(saved(even=FIELD, odd=FIELD[1:]))
    assert (
        len(read_levels(path, sheet="odd").values)
        == len(read_levels(path, column="odd").values)
        == 10
    )


def test_a_square_matrix_is_not_given_axes_by_guessing():
    np.savez("t.npz", B=FIELD, gate=FIELD / 7, G=np.random.default_rng(0).random((11, 11)))
    with pytest.raises(InputError, match="meshgrid"):
        read_trace("t.npz", **UNITS)


def test_complex_eigenvalues_of_a_real_spectrum():
    np.savez("levels.npz", FIELD + 1e-15j, options={"never": "unpickled"})
    np.testing.assert_equal(read_levels("levels.npz").values, FIELD)


def test_matlab_file_in_a_child_process(monkeypatch):
    monkeypatch.setattr(isolated, "read", IN_A_CHILD)
    trace = read_trace(FILES / "trace.mat", field_unit="T", signal_unit="ohm")
    np.testing.assert_allclose(trace.g, read_trace(FILES / "control.csv").g, rtol=1e-6)


@pytest.mark.parametrize("child", ["import os; os._exit(9)", "import time; time.sleep(60)"])
def test_a_library_that_crashes_or_hangs_gives_one_line(monkeypatch, child):
    for name, value in {"read": IN_A_CHILD, "_CHILD": child, "_PATIENCE_SECONDS": 0.2}.items():
        monkeypatch.setattr(isolated, name, value)
    with pytest.raises(InputError, match="damaged"):
        read_table(FILES / "trace.mat")


def test_a_small_file_cannot_ask_for_all_the_memory():
    with h5py.File("t.h5", "w") as file:
        file.create_dataset("E", (10**10,), float, chunks=(1000,))
    with pytest.raises(InputError, match="limits"):
        read_levels("t.h5")


@settings(max_examples=80)
@given(
    name=st.sampled_from(["t.npz", "7.mat", "73.mat", "g.ibw", "qcodes.db", "qcodes-sweep.nc"]),
    share=st.floats(0, 1, exclude_max=True),
    flip=st.sampled_from([0, 1, 16, 128]),
)
def test_a_damaged_file_gives_the_trace_or_one_line(write, name, share, flip):
    """Any file may be cut short. A flipped bit can be noticed only where there is a checksum."""
    if name in SAVERS:
        SAVERS[name](name, {"B": FIELD, "G": G[0]})
    elif name == "g.ibw":
        write(igor_wave("g", G[0], "", [(-5, 1, "mT")]), name)
    else:
        unpacked(name)
    content = bytearray(Path(name).read_bytes())
    place = int(share * len(content))
    if flip and name == "t.npz":
        content[place] ^= flip
    else:
        del content[place:]
    try:
        trace = read_trace(write(bytes(content), name), run=1 if "db" in name else None, **UNITS)
    except InputError as error:
        message = str(error)
    else:
        message = name
        assert_is_sweep(trace)
    assert name in message
    assert message.isprintable()
