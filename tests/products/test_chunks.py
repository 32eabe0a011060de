"""Our packing of chunks, with netCDF4 and numpy as the peers."""

import io
import resource

import h5py
import netCDF4
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from running import cells_of
from snowrecord import SnowrecordError
from snowrecord.products.chunks import Chunked
from snowrecord.products.cube_writer import create_cube
from snowrecord.products.cubes import Cube
from snowrecord.products.provenance import Provenance
from snowrecord.products.reader import Reader
from snowrecord.products.writer import Variable, create

SHAPE = 5, 7, 4
INDICES = st.tuples(
    *(
        st.integers(-size, size - 1) | st.builds(slice, st.integers(0, size), st.integers(0, 9))
        for size in SHAPE
    )
).flatmap(lambda at: st.sampled_from([at, at[0], at[:2], (..., at[2]), (at[0], ...)]))


@settings(derandomize=True, deadline=None)
@example([np.s_[0, 1], np.s_[0, 2:5, 1:]], 0)
@given(st.lists(INDICES, max_size=4), INDICES)
def test_chunks_are_indexed_like_an_array(written, wanted):
    plain, random = np.full(SHAPE, -1, np.int16), np.random.default_rng(0)
    chunked = Chunked(io.BytesIO(), SHAPE, (1, 3, 4), np.array(-1, np.int16))
    for at in written:
        plain[at] = chunked[at] = random.integers(-30_000, 30_000, plain[at].shape)
    np.testing.assert_array_equal(chunked[wanted], plain[wanted], strict=True)


def written(path, dtype):
    """Three chunks a day, of which the last is short. The second day is never written."""
    values = np.random.default_rng(0).uniform(1, 120, (3, 45_000)).astype(dtype)
    with create(path, "", {"x": Variable("x", ("time", "cell"), dtype)}, Provenance()) as file:
        file.dimensions(time=3, cell=45_000)
        for day in (2, 0):
            file.put_stored("x", values[day], day)
    values[1] = Variable("x", dtype=dtype).fill
    return values


@pytest.mark.parametrize("dtype", ["i1", "u2", "i4", "f4", "f8"])
def test_netcdf_reads_what_we_pack(tmp_path, dtype):
    values = written(tmp_path / "x.nc", dtype)
    with netCDF4.Dataset(tmp_path / "x.nc") as file:
        file.set_auto_mask(False)
        np.testing.assert_array_equal(file["x"][:], values, strict=True)
    assert {path.name for path in tmp_path.iterdir()} == {"x.nc", ".provenance"}


@pytest.mark.parametrize(
    "packing",
    [
        {"compression": "zlib"},
        {"compression": "zlib", "shuffle": False},
        {"compression": "zlib", "fletcher32": True},
        {"compression": "zlib", "endian": "big", "datatype": ">u2"},
        {"compression": "zstd"},  # as the cubes of earlier releases are
        {},
    ],
)
def test_we_read_what_netcdf_packs(tmp_path, packing):
    values = np.random.default_rng(0).integers(1, 60_000, (4, 50))
    with netCDF4.Dataset(tmp_path / "x.nc", "w") as file:
        file.snowrecord_format = 1
        axes = file.createDimension("time", 4), file.createDimension("cell", 50)
        about = {"datatype": "u2", "dimensions": axes, "chunksizes": (1, 20), "fill_value": 0}
        file.createVariable("x", **about | packing)[1:] = values[1:]
    values[0] = 0
    with Reader(tmp_path / "x.nc") as file:
        assert file.stored("x", np.s_[:3, 15:]).tolist() == values[:3, 15:].tolist()


def test_a_damaged_chunk_is_named(tmp_path):
    written(path := tmp_path / "x.nc", "u2")
    with h5py.File(path) as file:
        offset = file["x"].id.get_chunk_info(0).byte_offset
    with path.open("r+b") as file:
        file.seek(offset + 500)
        file.write(bytes(50))
    with Reader(path) as file, pytest.raises(SnowrecordError, match=r"x\.nc is damaged"):
        file.get("x", 0)


def test_a_disk_that_fills_as_the_chunks_are_copied_leaves_nothing(tmp_path):
    written(tmp_path / "whole/x.nc", "u2")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    nearly_bytes = (tmp_path / "whole/x.nc").stat().st_size - 100
    resource.setrlimit(resource.RLIMIT_FSIZE, (nearly_bytes, limits[1]))
    try:
        with pytest.raises(SnowrecordError, match=r"x\.nc could not be written"):
            written(tmp_path / "cut/x.nc", "u2")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not list((tmp_path / "cut").iterdir())


@pytest.mark.parametrize(("grid", "centikelvin"), [("ease1-north", 25130), ("ease2-north", 25137)])
def test_a_cube_keeps_its_archives_precision(tmp_path, grid, centikelvin):
    cells = cells_of(grid=grid)
    with create_cube(tmp_path / "cube.nc", 2001, cells, "spring", Provenance()) as writer:
        writer.put("37V", 3, "F13", np.full(len(cells), centikelvin, np.uint16))
    with Cube([tmp_path / "cube.nc"]) as cube:
        assert cube.on(3)["37V"] == pytest.approx(centikelvin / 100, abs=1e-4)
