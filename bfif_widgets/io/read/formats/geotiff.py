"""GeoTIFF, through rasterio, which is an optional extra."""

from typing import Any

from ..errors import ReadError


def import_rasterio() -> Any:
    try:
        import rasterio
    except ImportError:
        raise ReadError(
            "GeoTIFF needs rasterio: run pip install rasterio, or pip install '.[geotiff]' in the "
            "project's folder."
        ) from None
    return rasterio
