"""Links, saved work and files may be damaged, or ask for too much."""

import copy
import io
import json
import tracemalloc
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from bfif_widgets import CurveExplorer, Dashboard, SurfaceExplorer, read_samples, write_grid
from bfif_widgets.dashboard.work import formats
from bfif_widgets.dashboard.work.formats import packed

DATA = Path(__file__).parents[1] / "data"
WORKS = sorted(DATA.glob("pinned-*/*.work.json"))
FILES = sorted(p for folder in ("inputs", "real-kinds") for p in (DATA / folder).iterdir())
ODD = [None, -1, 0, 3, 1e308, 10**30, 0.5, True, "", "auto", "../x", [], [[]], [1, 2], {}, {"a": 1}]


def refused_within_little_memory(action):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError) as refusal:
            action()
        assert tracemalloc.get_traced_memory()[1] < 200e6
    finally:
        tracemalloc.stop()
    return str(refusal.value)


def as_file(work):
    return io.BytesIO(json.dumps(work).encode())


def damaged(work, rng):
    """One value, at any depth, is replaced or removed."""
    work = copy.deepcopy(work)
    holder, key = work, work["tab"]
    while isinstance(inner := holder[key], dict | list) and inner and rng.random() < 0.9:
        keys = list(inner if isinstance(inner, dict) else range(len(inner)))
        holder, key = inner, keys[rng.integers(len(keys))]
    if rng.random() < 0.15:
        del holder[key]
    else:
        holder[key] = ODD[rng.integers(len(ODD))]
    return work


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(2))
def test_damaged_work_opens_or_changes_nothing(seed):
    rng, page = np.random.default_rng(seed), Dashboard()
    page.surface.active = False
    for path in [path for path in WORKS if "terrain" not in path.name][seed::2]:
        for is_link in (True, False, False):
            work, before = damaged(json.loads(path.read_text()), rng), page.to_link()
            try:
                page.open_link(formats.to_link(work)) if is_link else page.load(as_file(work))
            except ValueError:
                assert page.to_link() == before


@pytest.mark.parametrize("seed", range(3))
def test_damaged_files_are_read_or_refused(seed):
    rng, read = np.random.default_rng(seed), 0
    for path in (path for path in FILES if ".hgt" not in path.name):
        content = np.frombuffer(path.read_bytes(), np.uint8).copy()
        content[rng.integers(len(content), size=seed)] = rng.choice(
            list(b'\0\n" ,.-059e\xff'), seed
        )
        file = io.BytesIO(content[: rng.integers(len(content)) if seed == 0 else None].tobytes())
        file.name = path.name
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                assert np.isfinite(read_samples(file).values).all()
                read += 1
            except ValueError as error:
                assert str(error).endswith(".") and "\n" not in str(error), error
    assert read > 5


def test_a_matlab_array_of_no_known_type():
    file = io.BytesIO()
    savemat(file, {"z": np.ones((3, 4))})
    content = file.getvalue().replace(b"\x09\0\0\0\x60", b"\x49\0\0\0\x60")
    with pytest.raises(ValueError, match="damaged"):
        read_samples(io.BytesIO(content))


@pytest.mark.parametrize(
    "crs", ["http://127.0.0.1:1/crs", "/etc/hostname", "+init=/x", "EPSG:4326"]
)
def test_a_coordinate_system_is_taken_as_wkt_only(crs, tmp_path):
    explorer = SurfaceExplorer(np.arange(30.0).reshape(5, 6) ** 2, construction="multiscale")
    work = {"format": "bfif-work", "version": 1} | explorer.workspace.work()
    work["surface"]["data"]["crs"] = crs
    with pytest.raises(ValueError, match="WKT"):
        explorer.load(as_file(work))
    like = type(explorer.model.source.samples)(*explorer.interpolant.samples, crs=crs)
    with pytest.raises(ValueError, match="WKT"):
        write_grid(tmp_path / "a.tif", explorer.interpolant, like=like)


@pytest.mark.parametrize(
    "settings",
    [
        {"subdivisions": 10**7, "degree": 500},
        {"subdivisions": 20_000, "construction": "bounded", "bounds": [-1, 1]},
        {"subdivisions": 20_000, "alpha": {"bounded": [0.5, -1, 1, 0]}},
    ],
)
def test_work_is_counted_before_it_is_done(settings):
    page = Dashboard()
    work = {"format": "bfif-work", "version": 1} | formats.from_link(page.to_link())
    work["curve"]["settings"] |= settings
    assert "subdivisions" in refused_within_little_memory(lambda: page.load(as_file(work)))
    assert "subdivisions" in refused_within_little_memory(
        lambda: page.open_link(formats.to_link(work))
    )


def test_packed_arrays_share_one_budget():
    work = json.loads((DATA / "work-1-given.json").read_text())
    zeros = {"type": "<f8", "shape": [8_000_000], "packed": packed(bytes(64_000_000))}
    work["curve"]["given"]["arguments"] = [zeros] * 6
    assert "unpack" in refused_within_little_memory(lambda: CurveExplorer().load(as_file(work)))


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA, zipfile.ZIP_DEFLATED])
def test_a_zip_that_lies_about_its_size(method):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method, compresslevel=1) as archive:
        with archive.open("a.csv", "w") as member:
            for _ in range(250 if method == zipfile.ZIP_BZIP2 else 70):
                member.write(bytes(2**20))
        archive.infolist()[0].file_size = 100
    refused_within_little_memory(lambda: read_samples(io.BytesIO(file.getvalue())))


def test_a_small_raster_in_a_huge_tile(tmp_path):
    rasterio = pytest.importorskip("rasterio")
    tiles = {"tiled": True, "blockxsize": 16_384, "blockysize": 16_384, "sparse_ok": True}
    place = rasterio.Affine(2, 0, 0, 0, -2, 9)
    rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", 16, 16, 1, None, place, "float32", **tiles
    ).close()
    assert "blocks" in refused_within_little_memory(lambda: read_samples(tmp_path / "a.tif"))


def test_a_workbook_of_styles():
    plain, swollen = io.BytesIO(), io.BytesIO()
    openpyxl.Workbook().save(plain)
    with (
        zipfile.ZipFile(plain) as given,
        zipfile.ZipFile(swollen, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        for name in given.namelist():
            styles = b"<font><b/></font>" * 1_200_000 + b"</fonts>"
            archive.writestr(name, given.read(name).replace(b"</fonts>", styles))
    assert "unpacks" in refused_within_little_memory(
        lambda: read_samples(io.BytesIO(swollen.getvalue()))
    )


@pytest.mark.parametrize("kind", [CurveExplorer, Dashboard])
def test_ones_own_work_opens_past_the_budget(kind, tmp_path):
    saved = CurveExplorer("runge", subdivisions=30_000, degree=400)
    with pytest.warns(UserWarning, match="the page will not open it"):
        saved.save(path := tmp_path / "large.json")
    page = kind()
    with pytest.raises(ValueError, match=r"too large for the page.*trusted=True"):
        page.load(path)
    page.load(path, trusted=True)
    assert getattr(page, "curve", page).interpolant.integrate() == saved.interpolant.integrate()
