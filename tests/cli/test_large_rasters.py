import resource
import shutil
import subprocess
import sys

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_array_equal

from bfif_widgets import downscale
from bfif_widgets.cli.main import main
from bfif_widgets.io.write import files, geotiff

FRAME = {"crs": "EPSG:32633", "transform": rasterio.Affine(30, 0, 5e5, 0, -30, 4e6)}
JOB = ["tile.tif", "--downscale", "4", "--output", "fine.tif"]


@pytest.fixture(autouse=True)
def heights(tmp_path, monkeypatch, jacksboro):
    monkeypatch.chdir(tmp_path)
    heights = jacksboro[:200, :300].copy()
    heights[50:90, :70] = -32768
    with rasterio.open(
        "tile.tif", "w", "GTiff", 300, 200, 1, dtype="int16", nodata=-32768, **FRAME
    ) as file:
        file.write(heights, 1)
    (tmp_path / "fine.tif").write_text("precious")
    return np.where(heights > 0, heights, np.nan)


def is_untouched(folder):
    names = sorted(path.name for path in folder.iterdir())
    return names == ["fine.tif", "tile.tif"] and (folder / "fine.tif").read_bytes() == b"precious"


@pytest.mark.parametrize(("window", "threads", "factor"), [(256, 1, 4), (512, 3, 4), (256, 2, 3)])
def test_any_tiles_and_threads_give_the_same_bits(
    window, threads, factor, heights, monkeypatch, capsys
):
    monkeypatch.setattr(geotiff, "_WINDOW", window)
    monkeypatch.setattr(files, "thread_count", lambda: threads)
    main([*JOB, "--downscale", str(factor)])
    with rasterio.open("fine.tif") as file:
        fine = file.read(1, masked=True).filled(np.nan)
    assert_array_equal(fine, downscale(heights, factor).astype(np.float32))
    assert capsys.readouterr().err == ""  # No progress bar, as this is no terminal.


def test_a_large_output_has_overviews(monkeypatch):
    monkeypatch.setattr(geotiff, "_LARGEST_WITHOUT_OVERVIEWS", 1000)
    main(JOB)
    with rasterio.open("fine.tif") as file:
        assert file.overviews(1) == [4]


def test_ctrl_c_leaves_the_old_file(tmp_path, monkeypatch):
    def interrupted(raster, across, along):
        if across.start:
            raise KeyboardInterrupt
        return stored(raster, across, along)

    stored = geotiff._stored
    monkeypatch.setattr(geotiff, "_stored", interrupted)
    with pytest.raises(SystemExit):
        main(JOB)
    assert is_untouched(tmp_path)


def test_a_disk_that_fills_up_leaves_the_old_file(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "bfif_widgets", *JOB],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert is_untouched(tmp_path)


def test_the_room_on_the_disk_is_checked_first(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(SystemExit, match="free"):
        main(JOB)
    assert is_untouched(tmp_path)


def test_refining_too_far_is_refused_from_the_header():
    with rasterio.open(
        "big.tif", "w", "GTiff", 9000, 9000, 1, dtype="int16", sparse_ok=True, **FRAME
    ):
        pass
    with pytest.raises(SystemExit, match="--downscale"):
        main(["big.tif", "--refine", "2", "--output", "fine.tif"])
