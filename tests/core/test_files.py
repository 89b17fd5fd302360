"""A file is complete or absent."""

import contextlib
import gzip
import signal
from unittest import mock

import netCDF4
import pytest

import hurrsim
from hurrsim import InputError
from hurrsim.core import netcdf
from hurrsim.core.files import filling_folder, replacing_file
from hurrsim.export.conversion import convert

SITES = [(25.77, -80.19), (29.95, -90.07)]
WRITERS = {
    "catalog": lambda storms, **options: convert(storms, "out.nc", **options),
    "table": lambda storms, **options: convert(storms, "out.csv", **options),
    "gzipped": lambda storms, **options: convert(storms, "out.csv.gz", **options),
    "geojson": lambda storms, **options: convert(storms, "out.geojson", **options),
    "climada tracks": lambda storms, **options: convert(storms, "out.h5", **options),
    "climada hazard": lambda storms, **options: convert(storms, "out.h5", sites=SITES, **options),
    "winds": lambda storms, **options: hurrsim.peak_winds_to_file(SITES, storms, "out.nc", **options),
}


@pytest.fixture(scope="module")
def storms(synthetic):
    storms = synthetic.select_years(1, 20)
    hurrsim.peak_winds(SITES, storms)  # kernels are compiled and cached while the disk still has room
    return storms


@pytest.fixture
def earlier_files(tmp_path, monkeypatch):
    """Tells whether the folder is still as it was."""
    monkeypatch.chdir(tmp_path)
    before = dict.fromkeys(("out.nc", "out.csv", "out.csv.gz", "out.geojson", "out.h5"), b"earlier")
    for name, content in before.items():
        (tmp_path / name).write_bytes(content)
    return lambda: {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


@contextlib.contextmanager
def disk_full_after(size):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        # A module that is first imported now would leave its bytecode cut short, and never import again.
        with mock.patch("sys.dont_write_bytecode", True):
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize("size", [100, 20_000])
@pytest.mark.parametrize("kind", WRITERS)
def test_a_full_disk_is_named_and_harms_nothing(storms, earlier_files, kind, size):
    with pytest.raises(InputError, match=r"cannot write out\..*File too large"), disk_full_after(size):
        WRITERS[kind](storms)
    assert earlier_files()


@pytest.mark.parametrize("kind", WRITERS)
def test_ctrl_c_harms_nothing(storms, earlier_files, tmp_path, kind):
    def press_while_writing(share):
        if any(tmp_path.glob(".*.partial")):
            signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        with pytest.raises(KeyboardInterrupt):
            WRITERS[kind](storms, progress=press_while_writing)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert earlier_files()


def test_writing_over_an_open_file_spares_its_reader(storms, tmp_path):
    hurrsim.write_catalog(storms, tmp_path / "catalog.nc")
    with netCDF4.Dataset(tmp_path / "catalog.nc") as reader:
        hurrsim.write_catalog(storms.select([0]), tmp_path / "catalog.nc")
        assert reader["lat"][:].tolist() == storms.lat.tolist()
    assert len(hurrsim.read_tracks(tmp_path / "catalog.nc")) == 1


def test_a_folder_gets_all_of_its_new_files_or_none(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(KeyboardInterrupt), filling_folder(tmp_path) as folder:
        (folder / "result.csv").touch()
        raise KeyboardInterrupt
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]
    with filling_folder(tmp_path) as folder:
        (folder / "result.csv").touch()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["notes.txt", "result.csv"]


def test_a_folder_is_not_replaced_by_a_file(tmp_path):
    with pytest.raises(InputError, match="it is a folder"), replacing_file(tmp_path):
        pass


def test_a_small_netcdf_archive_that_unpacks_huge_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(netcdf, "_ALWAYS_UNPACKED_MB", 1)
    (tmp_path / "huge.nc.gz").write_bytes(gzip.compress(b"\x89HDF" + bytes(1 << 20)) * 100)
    with pytest.raises(InputError, match="unpacks to more than"):
        hurrsim.read_tracks(tmp_path / "huge.nc.gz")
