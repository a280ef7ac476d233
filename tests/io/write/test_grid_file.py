import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bfif_widgets import MultiscaleSurface, write_grid

HEIGHTS = np.array([[np.nan, 2, 3], [4, -9999, 6], [7, 8, 9.5], [1, 0, 2]])


@pytest.mark.parametrize("name", ["a.asc", "a.tif"])
@pytest.mark.parametrize("dy", [30, 20])
def test_gdal_finds_each_height_at_its_place(name, dy, tmp_path):
    rasterio = pytest.importorskip("rasterio")
    surface = MultiscaleSurface.from_grid(4e5 + 30 * np.arange(4), 5e6 - dy * np.arange(3), HEIGHTS)
    write_grid(tmp_path / name, surface, 2)
    x, y, z = surface.refine_grid(2)
    with rasterio.open(tmp_path / name) as file:
        stored = file.read(1, masked=True).astype(float).filled(np.nan)
        assert_array_equal(file.xy(0, 1), (x[1], y[-1]))
    assert_allclose(stored, z.T[::-1], rtol=1e-6)
    assert np.isnan(stored).any()


def test_what_a_grid_file_cannot_hold_is_refused(tmp_path):
    surface = MultiscaleSurface.from_grid([0, 1, 2, 4], range(3), HEIGHTS)
    for name, message in (("a.asc", "unevenly spaced along x"), ("a.png", "must end in .asc")):
        with pytest.raises(ValueError, match=message):
            write_grid(tmp_path / name, surface)
    assert list(tmp_path.iterdir()) == []
