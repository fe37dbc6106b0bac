"""Reading the simulated files in `faults`, and others like them, with known right results."""

import struct
import zlib
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import openpyxl
import pytest
import scipy.io

import weakloc
from rmt import InputError
from weakloc.files.tables.reader import read_table

pytestmark = pytest.mark.usefixtures("faults_at_hand")

NO_VARIABLE = "This is a netCDF dimension but not a netCDF variable.        12"


@pytest.mark.parametrize(
    ("name", "rows"),
    {
        **dict.fromkeys(["group.nc", "cdf5.nc", "comment.itx", "igorwriter.itx"], 41),
        **dict.fromkeys(["scale.h5", "camera.h5", "cell_struct.mat", "slow_T.db"], 41),
        **{"default_fill.nc": 33, "one_short.nc": 40, "missed.db": 40},
        **{"igor_scaled.h5": 201, "schema0.db": 201},
    }.items(),
)
def test_files_are_read_as_their_writers_meant(name, rows):
    trace = weakloc.read_trace(name)
    assert (len(trace.g), trace.warnings) == (rows, ())
    assert np.abs(trace.field).max() == pytest.approx(0.01)
    assert 2.69 < trace.g.min() < 2.76 < 2.96 < trace.g.max() < 3.02


def test_a_tdms_file_is_read_through_its_extra():
    trace = weakloc.read_trace("sweep.tdms", signal_unit="e^2/h")  # this channel states no unit
    assert (len(trace.g), trace.field[0], trace.g.min()) == pytest.approx((101, -0.01, 2.75), 1e-3)


def test_netcdf_conventions_and_axes_in_another_group():
    with netCDF4.Dataset("a.nc", "w") as file:
        file.createDimension("B", 4)
        file.createVariable("B", "f8", "B")[:] = [1, 2, 3, 4]
        g = file.createGroup("run").createVariable("g", "i1", "B")
        g[:] = [-56, 10, 20, 1]
        g.setncatts({"_Unsigned": "true", "scale_factor": 0.01, "valid_min": np.int8(5)})
    assert weakloc.read_trace("a.nc", field_unit="T", signal_unit="e^2/h").g.tolist() == [
        2,
        0.1,
        0.2,
    ]


def test_a_frame_of_pandas_is_its_table():
    ours, theirs = (weakloc.read_levels(f"pandas_levels.{kind}") for kind in ("h5", "csv"))
    assert (ours.name, ours.values) == ("energy", pytest.approx(theirs.values))


def test_no_row_or_column_of_a_bare_matrix_is_lost_in_silence(write):
    how = {"series": "rows", "field_range": (0, 3), "signal_unit": "e^2/h"}
    gap = weakloc.read_sweeps(write("1.5,,2.5,3.5\n1.6,,2.6,3.6\n1.7,,2.7,3.7\n"), **how)
    assert gap.field[:3].tolist() == [0, 2, 3]
    with pytest.raises(InputError, match="mixes numbers and text"):
        weakloc.read_sweeps(write("about 1.5,2.1,2.5,3.5\n" + "1.6,2.0,2.6,3.6\n" * 3), **how)


def test_several_spectra_in_one_file(command):
    assert "--spectra rows" in command("stats", "spectra_rows.txt").error
    levels = np.loadtxt("spectra_rows.txt")
    np.save("rows.npy", levels)
    np.savetxt("columns.csv", np.c_[np.arange(levels.shape[1]), levels.T], delimiter=",")
    flags = "--length", 2, "--json"
    first = command("stats", "spectra_rows.txt", "--spectra", "rows", *flags).json
    assert (first["spectra"], first["ensemble"], first["t_interval"][1]) == (10, "gue", None)
    for name, lines in ("rows.npy", "rows"), ("columns.csv", "columns"):
        assert weakloc.read_levels(name, spectra=lines).values == pytest.approx(levels)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["table", "pointer.db"], "a Git LFS pointer"),
        (["shape", "dot.oas", "--layer", 1], "OASIS format; save it as GDSII"),
        (["shape", "dot.svg"], "SVG drawing; save it as DXF"),
        (["table", "compound.h5"], "the limits are"),
        (["table", "camera.h5", "--sheet", "camera"], "the limits are"),
    ],
)
def test_refusals_name_their_cause(command, words, cause):
    assert cause in command(*words).error


def test_a_sheet_with_stray_cells_is_refused_before_it_is_filled_up():
    book = openpyxl.Workbook()
    for row in range(1, 400):
        book.active.cell(row, 1, row)
        book.active.cell(row, 16_384, 1)
    book.save("wide.xlsx")
    with pytest.raises(InputError, match="stray cells"):
        weakloc.read_levels("wide.xlsx")


def test_a_packed_matlab_array_is_sized_before_it_is_unpacked():
    """The array claims 2 GB, and its data are missing: reading them would fail."""
    scipy.io.savemat("a.mat", {"E": np.arange(30.0) ** 2}, do_compression=True)
    head = struct.pack("<10I", 14, 2 * 10**9, 6, 8, 6, 0, 5, 8, 1, 25 * 10**7) + b"\1\0\3\0big\0"
    packed = zlib.compress(head + bytes(4096))
    with open("a.mat", "ab") as file:
        file.write(struct.pack("<II", 15, len(packed)) + packed)
    assert "big (too large)" in weakloc.read_levels("a.mat").selection
    with pytest.raises(InputError, match="the limits are"):
        weakloc.read_levels("a.mat", column="big")


def test_packed_numbers_beside_complex_ones_and_a_covariance():
    with h5py.File("packed.h5", "w") as file:
        file["B (mT)"], file["z"] = np.arange(12.0), 1j * np.ones(12)
        file["g"] = np.append(np.arange(11), -999).astype("i2")
        file["g"].attrs.update(units="e^2/h", scale_factor=0.1, add_offset=2.0, _FillValue=-999)
    with netCDF4.Dataset("square.nc", "w") as file:
        file.createDimension("B", 11)
        for name, unit, values in (
            ("B", "mT", np.arange(11)),
            ("g", "e^2/h", np.arange(20, 31) / 10),
        ):
            file.createVariable(name, "f8", "B").units = unit
            file[name][:] = values
        file.createVariable("covariance", "f8", ("B", "B"))[:] = np.eye(11)
    for path in "packed.h5", "square.nc":
        assert weakloc.read_trace(path, signal="g").g == pytest.approx(np.linspace(2, 3, 11))


@pytest.mark.parametrize("path", ["pandas_categories.h5", "pandas_two_indices.h5"])
def test_pandas_numbers_its_categories_and_indices(path):
    """pandas wrote g = 2 + T + B, with B in T."""
    found = weakloc.read_sweeps(path, series="T")
    assert np.unique(found.value).tolist() == [0.1, 0.4]
    assert found.g == pytest.approx(2 + found.value + found.field)


def test_a_struct_for_each_row_and_igor_s_layers_and_names():
    rows = np.zeros(12, [("B_mT", "O"), ("g", "O")])
    rows["B_mT"], rows["g"] = np.arange(12.0), 2 + np.arange(12.0)
    scipy.io.savemat("rows.mat", {"s": rows})
    assert weakloc.read_trace("rows.mat", signal_unit="e^2/h").g.tolist() == [*range(2, 14)]
    layers = "1 2\n3 4\n5 6\n\n7 8\n9 10\n11 12"
    scale = 'X SetScale/P x -1,1,"mT", other, GG'
    Path("3.itx").write_text(f"IGOR\nWAVES/N=(3,2,2) gg\nBEGIN\n{layers}\nEND\n{scale}\n")
    x, y, z, values = (column.values for column in read_table("3.itx").columns)
    assert (values == 3 + 2 * x + y + 6 * z).all()


def test_the_numbering_of_a_matrix_is_no_data_and_its_gaps_keep_their_place():
    levels = np.sort(np.random.default_rng(0).random((4, 30)))
    np.savetxt("header.csv", np.vstack([np.arange(30), levels]), delimiter=",")
    with netCDF4.Dataset("grid.nc", "w") as file:
        dimensions = [file.createDimension(*each) for each in (("sample", 4), ("n", 30))]
        file.createVariable("E", "f8", dimensions)[:] = levels
    for path in "header.csv", "grid.nc":
        assert weakloc.read_levels(path, spectra="rows").values == pytest.approx(levels)
    np.savetxt("gaps.txt", np.where(np.arange(30) < 20, levels, np.nan))
    found = weakloc.read_sweeps("gaps.txt", gate="rows", field_range=(0, 29), signal_unit="e^2/h")
    assert np.unique(found.field) == pytest.approx(np.arange(20))
    np.savetxt("ends.csv", levels, delimiter=",", newline=",\n")
    found = weakloc.read_sweeps("ends.csv", gate="rows", field_range=(0, 29), signal_unit="e^2/h")
    assert np.unique(found.field) == pytest.approx(np.arange(30))


def test_an_array_in_each_element_counts_towards_the_size():
    with h5py.File("nested.h5", "w") as file:
        file.create_dataset("x", (40_000,), ("f8", (10_000,)), chunks=(10,))
    with pytest.raises(InputError, match="400000000 values"):
        weakloc.read_levels("nested.h5")


def test_a_sound_file_that_needs_a_plug_in_is_not_called_damaged():
    with h5py.File("packed.h5", "w") as file:
        how = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        how.set_chunk((30,))
        how.set_filter(511, h5py.h5z.FLAG_OPTIONAL)  # a number that HDF5 keeps for tests
        h5py.h5d.create(file.id, b"E", h5py.h5t.IEEE_F64LE, h5py.h5s.create_simple((30,)), how)
    with pytest.raises(InputError, match="packed by a plug-in"):
        weakloc.read_levels("packed.h5")


def test_hdf5_scales_give_a_square_map_its_axes():
    with h5py.File("map.h5", "w") as file:
        file["g"] = g = np.arange(16.0).reshape(4, 4)
        for n, name in enumerate(("gate", "B")):
            file[name] = np.arange(4.0)
            file[name].make_scale()
            file["g"].dims[n].attach_scale(file[name])
    found = weakloc.read_sweeps("map.h5", gate="gate", field_unit="T", signal_unit="e^2/h")
    assert found.g == pytest.approx(g[found.gates[:, 0].astype(int), found.field.astype(int)])


def test_blank_ends_of_a_matrix_without_axes_do_not_stretch_the_field_in_silence(write):
    how = {"field_range": (0, 4), "signal_unit": "e^2/h"}
    rows = ["1.5,2.5,3.5", "1.6,2.6,3.6", "1.7,2.7,3.7", "1.8,2.8,3.8"]
    for lines, text in [
        ("columns", [*rows, ",,"]),
        ("columns", [",,", *rows]),
        ("columns", [*rows[:2], ",,", *rows[2:]]),
        ("rows", [f"{row}," for row in rows]),
    ]:
        found = weakloc.read_sweeps(write("\n".join(text) + "\n"), series=lines, **how)
        assert [warning.code for warning in found.warnings] == ["assumed-axes"]
    for text, fields in (rows, [0, 4 / 3, 8 / 3, 4]), ([*rows, "nan,nan,nan"], [0, 1, 2, 3]):
        found = weakloc.read_sweeps(write("\n".join(text) + "\n\n"), series="columns", **how)
        assert (found.field[:4], found.warnings) == (pytest.approx(fields), ())


def test_a_series_takes_its_temperature_from_a_header_if_no_column_has_one(write):
    rows = "B (mT),g (e^2/h)\n" + "".join(f"{n},{n + 1}\n" for n in range(20))
    found = weakloc.read_sweeps(write(f"# Temperature: 300 mK\n{rows}"), series="T")
    assert (found.value * found.kelvin, found.g[-1]) == (pytest.approx(0.3), 20)
    for cell in "nan", "about 0.0":
        flawed = write("# Temperature: 300 mK\n" + rows.replace("\n0,", f"\n{cell},"))
        assert weakloc.read_sweeps(flawed, series="T (K)").value == pytest.approx([0.3] * 19)
    two = write(f"# T_MC: 50 mK\n# T_still: 0.8 K\n{rows}")
    assert weakloc.read_sweeps(two, series="T_MC (mK)").value == pytest.approx(50)
    rows = rows.replace("\n", ",7\n")
    found = weakloc.read_sweeps(write("# T: 4 K\n" + rows.replace("7", "Tset", 1)), series="T")
    assert found.value.tolist() == [7] * 20
    with pytest.raises(InputError, match="no column of numbers is 'T'"):
        weakloc.read_sweeps(write(rows.replace("7", "gate", 1)), series="T")


def test_arrays_of_bytes_are_sized_by_their_shape():
    arrays = {"E": np.arange(30.0) ** 2, "image": np.zeros((7100, 7100), np.uint8)}
    np.savez_compressed("a.npz", **arrays)
    scipy.io.savemat("a.mat", arrays, do_compression=True)
    for path in "a.npz", "a.mat":
        assert "image (too large)" in weakloc.read_levels(path).selection


def test_igor_s_text_keeps_column_labels_and_both_waves_of_one_name(write):
    labels = "X SetDimLabel 1, 1, g, 'D'; SetDimLabel 1,0,'B (mT)',d"
    table = read_table(write(f"IGOR\nWAVES/N=(2,2) d\nBEGIN\n1 2\n3 4\nEND\n{labels}\n"))
    assert [(c.heading, *c.values) for c in table.columns] == [("B (mT)", 1, 3), ("g", 2, 4)]
    wave = 'WAVES g\nBEGIN\n{0}\n{0}\nEND\nX SetScale/P x {0},1,"mT", g\n'
    path = write(f"IGOR\n{wave.format(5)}{wave.format(7)}")
    for sheet, start in ("g", 5), ("g 2", 7):
        found = [column.values.tolist() for column in read_table(path, sheet=sheet).columns]
        assert found == [[start, start + 1], [start, start]]


@pytest.mark.parametrize("packing", [None, "lzf"])
def test_what_h5netcdf_writes_beyond_netcdf(packing):
    """Complex numbers of no named type, and a filter that only h5py has."""
    with h5py.File("a.nc", "w") as file:
        file["B"], file["z"] = np.arange(12.0), 1j * np.ones(12)
        file["B"].make_scale()
        file["B"].attrs.update(units="T", _Netcdf4Dimid=0)
        g = file.create_dataset("g", data=np.arange(12, dtype="i2"), compression=packing)
        g.attrs.update(units="e^2/h", scale_factor=0.1, add_offset=2.0)
        file.create_dataset("n", (12,), "f4").make_scale(NO_VARIABLE)
        for name in "gz":
            file[name].dims[0].attach_scale(file["B"])
    assert weakloc.read_trace("a.nc").g == pytest.approx(2 + np.arange(12) / 10)
    found = weakloc.read_trace("a.nc", signal="z imag", signal_unit="e^2/h")
    assert found.g.tolist() == [1] * 12
    assert "n" not in [column.name for column in read_table("a.nc").columns]


def test_half_precision_does_not_reach_the_netcdf_library():
    with h5py.File("a.nc", "w") as file:
        file["E"] = np.arange(12, dtype="f2") ** 2
        file["E"].attrs["_Netcdf4Dimid"] = 0
    assert weakloc.read_levels("a.nc").values[-1] == 121


def test_a_struct_array_with_a_number_and_a_text_in_one_field():
    mixed = np.array([(1.0,), ("number 2",)], [("note", "O")])
    scipy.io.savemat("a.mat", {"E": np.arange(30.0) ** 2, "s": mixed})
    assert weakloc.read_levels("a.mat").values[-1] == 29**2


def test_values_outside_their_valid_range_are_named():
    with netCDF4.Dataset("a.nc", "w") as file:
        file.createDimension("B", 4)
        for name, unit in ("B", "T"), ("g", "e^2/h"):
            file.createVariable(name, "f8", "B")[:] = [1, 2, 3, 4]
            file[name].units = unit
        file["g"].valid_range = [10.0, 20.0]
    with pytest.raises(InputError, match="marked as invalid"):
        weakloc.read_trace("a.nc")
