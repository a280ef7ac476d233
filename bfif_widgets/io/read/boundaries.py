"""Boundaries from a GeoJSON file, which is untrusted, in the coordinates of some data."""

import json
import re
from typing import Any, NamedTuple

import numpy as np
import shapely

from ...core.coordinates import is_longitude
from ...core.messages import worded
from ...core.regions import MAX_CORNERS, Shape, checked_region, could_be_degrees, has_polygon
from ...core.samples import Samples
from .errors import ReadError

MAX_BOUNDARY_BYTES = 24 * 2**20
_MOST_FEATURES, _MOST_ITEMS = 1_000, 4 * MAX_CORNERS
_LONGEST_SIDE = 0.5  # Degrees. A longer one bends visibly when it is projected.
_NAMES = ("name", "title", "label", "id")
_EPSG_CODE = re.compile(r"EPSG[:/](?:[\d.]*[:/])?(\d{4,6})\b", re.I)  # Perhaps after a version.
_NOT_DEGREES = "The boundary is not in degrees, so it was taken to be in the data’s coordinates."


class Feature(NamedTuple):
    name: str
    shape: Shape


def is_boundary(content: bytes) -> bool:
    is_json = re.match(rb"(\xef\xbb\xbf)?\s*\{", content)
    return bool(is_json and re.search(rb'"type"\s*:\s*"(?:Multi)?Polygon"', content))


def read_boundaries(content: bytes, data: Samples | None) -> tuple[list[Feature], list[str]]:
    """Return each feature that has an area, and notes on what was assumed."""
    if (
        len(content) > MAX_BOUNDARY_BYTES
        or sum(map(content.count, (b",", b"[", b"{"))) > _MOST_ITEMS
    ):
        raise ReadError(
            f"A boundary may have {MAX_BOUNDARY_BYTES // 2**20} MB and {MAX_CORNERS:,} corners; "
            "simplify it."
        )
    try:
        whole = json.loads(content)
    except (ValueError, RecursionError):
        whole = None
    if not isinstance(whole, dict):
        raise ReadError("The boundary must be a GeoJSON file.")
    given = whole["features"] if isinstance(whole.get("features"), list) else [whole]
    if len(given) > _MOST_FEATURES:
        raise ReadError(f"A boundary may have {_MOST_FEATURES:,} features, not {len(given):,}.")
    features, notes = [], []
    for number, own in enumerate(given, 1):
        name = _name_of(own) or f"Feature {number}"
        try:
            if isinstance(own, dict) and has_polygon(own):
                features.append(Feature(name, checked_region(own)))
        except ValueError as error:
            raise ReadError(worded(error, lambda _, name=name: name)) from None  # type: ignore[misc]
    if not features:
        raise ReadError("The boundary holds no polygon.")
    if skipped := len(given) - len(features):
        notes.append(f"Left out {skipped:,} of the features, which are no polygons.")
    shapes = _placed(np.array([own.shape for own in features]), whole, data, notes)
    return [Feature(own.name, shape) for own, shape in zip(features, shapes, strict=True)], notes


def _name_of(feature: Any) -> str:
    properties = feature.get("properties") if isinstance(feature, dict) else None
    known = (
        {key.lower(): own for key, own in properties.items()}
        if isinstance(properties, dict)
        else {}
    )
    names = [*map(known.get, _NAMES), feature.get("id") if isinstance(feature, dict) else None]
    name = next((str(own) for own in names if isinstance(own, str | int)), "")
    return "".join(letter if letter.isprintable() else " " for letter in name[:60]).strip()


def _placed(shapes: Any, whole: dict[str, Any], data: Samples | None, notes: list[str]) -> Any:
    """Project degrees to the data's coordinate system, if they have one."""
    if data and data.crs:
        # Older GeoJSON names a system. Only a code is taken, so that no text reaches PROJ.
        code = _EPSG_CODE.search(str(whole.get("crs"))[:500])
        if code or could_be_degrees(shapes):
            shapes = _projected(shapes, int(code[1]) if code else 4326, data.crs)
        else:
            notes.append(_NOT_DEGREES)
    if data and data.names and is_longitude(data.names[0], {}) and data.points[:, 0].max() > 180:
        turns = (shapely.bounds(shapes)[:, 2] <= max(data.points[:, 0].min(), 0)) * 360.0
        pairs = zip(shapes, turns, strict=True)
        return [shapely.transform(own, lambda xy, turn=turn: xy + [turn, 0]) for own, turn in pairs]
    return shapes


def _projected(shapes: Any, code: int, crs: str) -> Any:
    try:
        from pyproj import CRS, Transformer
        from pyproj.exceptions import ProjError
    except ImportError:
        raise ReadError(
            "Projecting a boundary needs: pip install 'bfif-widgets[formats]'"
        ) from None
    try:
        source = CRS.from_epsg(code)
        transformer = Transformer.from_crs(source, CRS.from_wkt(crs), always_xy=True)
        if source.is_geographic and shapely.length(shapes).sum() < _LONGEST_SIDE * MAX_CORNERS:
            shapes = shapely.segmentize(shapes, _LONGEST_SIDE)
        return shapely.transform(
            shapes,
            lambda xy: np.column_stack(transformer.transform(xy[:, 0], xy[:, 1], errcheck=True)),
        )
    except ProjError:
        raise ReadError("The boundary cannot be projected to the data’s coordinates.") from None
