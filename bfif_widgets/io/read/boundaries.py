"""Reading boundaries from objects, and from untrusted GeoJSON, shapefiles and GeoPackages."""

import io
import json
import re
import zipfile
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np
import shapely

from ...core.crs import axes_of
from ...core.equal_area import is_in_degrees
from ...core.grid import is_wkt
from ...core.messages import about, worded
from ...core.regions import MAX_CORNERS, Shape, checked_region, could_be_degrees, has_polygon
from ...core.units import metres_in
from ...core.validation import quoted
from .content import is_file, open_zip, read_bytes
from .errors import ReadError, library, reading_as
from .guard import guarded

MAX_BOUNDARY_BYTES = 24 * 2**20
_MOST_FEATURES, _MOST_ITEMS = 10_000, 4 * MAX_CORNERS
# In degrees. A longer side would bend visibly when projected, so it is subdivided.
_LONGEST_SIDE = 0.5
_SHAPEFILE, _GEOPACKAGE, _ZIP = b"\0\0\x27\x0a", b"SQLite format 3\0", b"PK\x03\x04"
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_NAMES = (r"name", r".*(?:name|naam|nom|nombre).*", r"title|label", r"(?:.*_)?id|.*code")
# A version number may stand before the code.
_EPSG_CODE = re.compile(r"EPSG[:/](?:[\d.]*[:/])?(\d{4,6})\b", re.I)
_NOT_DEGREES = "The boundary is not in degrees, so it was taken to be in the data’s coordinates."
_TOO_LARGE = f"A boundary may have {MAX_BOUNDARY_BYTES >> 20} MB and {MAX_CORNERS:,} corners"
_TOO_LARGE += "; simplify it."
_WGS_84 = 4326

System = int | str | None  # An EPSG code, or WKT.


class Feature(NamedTuple):
    """A named region. If it cannot be used, it has no shape and ``fault`` says why."""

    name: str
    shape: Shape
    fault: str = ""


class Frame(NamedTuple):
    """The facts about some data from which their coordinate system is found."""

    crs: str | None = None
    names: Sequence[str] = ()
    units: Sequence[str] = ()


def is_boundary(content: bytes) -> bool:
    if content.startswith(_ZIP):
        return bool(
            re.search(rb"PK\x01\x02.{42}[^\0]{0,255}?\.shp", content[-(2**16) :], re.I | re.S)
        )
    is_json = re.match(rb"(\xef\xbb\xbf)?\s*\{", content)
    has_shape = is_json and re.search(rb'"type"\s*:\s*"(?:Multi)?(?:Polygon|LineString)"', content)
    return bool(has_shape) or content.startswith((_SHAPEFILE, _GEOPACKAGE))


def features_of(within: Any, frame: Frame, notes: list[str]) -> list[Feature]:
    """Return the features of a file or of objects. Objects are taken in the data's coordinates."""
    if is_file(within):
        content = read_bytes(within)[0]
        if content.startswith(_SHAPEFILE) and isinstance(within, str | Path):
            content = _zipped(_parts_beside(Path(within).expanduser()))
        return read_boundaries(content, frame, notes)
    if isinstance(within, list | tuple) and any(map(_is_region, within[:50])):
        if all(isinstance(item, Feature) for item in within):
            return list(within)
        mappings = (item if isinstance(item, Mapping) else {} for item in within)
        return _features(list(within), [_properties(item) for item in mappings])
    given = getattr(within, "__geo_interface__", within)
    if not (isinstance(given, Mapping) and isinstance(given.get("features"), list | tuple)):
        return [Feature("", checked_region(within))]
    features = _features(given["features"], list(map(_properties, given["features"])))
    crs = getattr(within, "crs", None)  # A GeoDataFrame knows its own system.
    return (
        _placed(features, crs.to_wkt(), frame, notes)
        if crs and hasattr(crs, "to_wkt")
        else features
    )


def _is_region(item: Any) -> bool:
    is_shape = isinstance(item, Mapping | Feature | shapely.Geometry) or hasattr(
        item, "__geo_interface__"
    )
    is_ring = isinstance(item, list | tuple | np.ndarray) and len(item) > 2 and np.iterable(item[0])
    return (is_shape and not isinstance(item, shapely.Point)) or is_ring


def read_boundaries(content: bytes, frame: Frame, notes: list[str]) -> list[Feature]:
    """Return a file's features in the data's coordinates, and note what was assumed."""
    if len(content) > MAX_BOUNDARY_BYTES:
        raise ReadError(_TOO_LARGE)
    is_for_gis = content.startswith((_ZIP, _GEOPACKAGE, _SHAPEFILE))
    shapes, properties, system = _from_gis(content, notes) if is_for_gis else _from_json(content)
    features = _features(shapes, properties)
    if all(feature.fault for feature in features):
        drawn = (f for f, shape in zip(features, shapes, strict=True) if _has_polygon(shape))
        if not (first := next(drawn, None)):
            raise ReadError("The boundary holds no polygon, and no closed line.")
        raise ReadError(worded(first.fault, lambda _: first.name))
    return _placed(features, system, frame, notes)


def _has_polygon(shape: Any) -> bool:
    given = getattr(shape, "__geo_interface__", shape)
    try:
        return isinstance(given, Mapping) and has_polygon(given)
    except ValueError:
        return True


def _from_json(content: bytes) -> tuple[list[Any], list[dict[str, Any]], System]:
    if sum(map(content.count, (b",", b"[", b"{"))) > _MOST_ITEMS:
        raise ReadError(_TOO_LARGE)
    try:
        whole = json.loads(content)
    except (ValueError, RecursionError):
        whole = None
    if not isinstance(whole, dict):
        raise ReadError("The boundary must be a GeoJSON file, a shapefile or a GeoPackage.")
    given = whole["features"] if isinstance(whole.get("features"), list) else [whole]
    _check_count(len(given))
    # Older GeoJSON names a coordinate system. Only its EPSG code is used, so that no text from the
    # file reaches PROJ.
    code = _EPSG_CODE.search(str(whole.get("crs"))[:500])
    return given, list(map(_properties, given)), int(code[1]) if code else None


def _properties(feature: Any) -> dict[str, Any]:
    if not isinstance(feature, Mapping):
        return {}
    properties = feature.get("properties")
    return {"id": feature.get("id")} | (dict(properties) if isinstance(properties, Mapping) else {})


def _check_count(count: int) -> None:
    if count > _MOST_FEATURES:
        raise ReadError(f"A boundary may have {_MOST_FEATURES:,} features, not {count:,}.")


def _parts_beside(path: Path) -> dict[str, bytes]:
    files = {
        ending: file
        for ending in _SHAPEFILE_PARTS
        for file in (path.with_suffix(ending.upper()), path.with_suffix(ending))
        if file.is_file()
    }
    if sum(file.stat().st_size for file in files.values()) > MAX_BOUNDARY_BYTES:
        raise ReadError(_TOO_LARGE)
    return {ending: file.read_bytes() for ending, file in files.items()}


def _zipped(parts: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for ending, data in parts.items():
            archive.writestr(f"boundary{ending}", data)
    return packed.getvalue()


def _shapefile_in(content: bytes, notes: list[str]) -> bytes:
    """Repack a zip with only one shapefile in it, since GDAL would open any other member too."""
    with reading_as("zip of a shapefile"):
        archive = open_zip(content)
        members = {PurePosixPath(item.filename.lower()): item for item in archive.infolist()}
        layers = [path for path in members if path.suffix == ".shp" and path.name[0] != "."]
        if not layers:
            raise ReadError("The zip holds no shapefile (.shp).")
        items = {
            e: members[p] for e in _SHAPEFILE_PARTS if (p := layers[0].with_suffix(e)) in members
        }
        if sum(item.file_size for item in items.values()) > MAX_BOUNDARY_BYTES:
            raise ReadError(_TOO_LARGE)
        parts = {ending: archive.read(item) for ending, item in items.items()}
    if not parts[".shp"].startswith(_SHAPEFILE) or ".shx" not in parts:
        raise ReadError("The shapefile is damaged, or lacks its .shx file.")
    if not is_wkt(parts.get(".prj", b"").decode("utf-8-sig", "replace").strip()):
        parts.pop(".prj", None)
    if len(layers) > 1:
        notes.append(f"The zip holds {len(layers)} shapefiles; took {quoted(layers[0].name)}.")
    return _zipped(parts)


def _from_gis(content: bytes, notes: list[str]) -> tuple[list[Any], list[dict[str, Any]], System]:
    if content.startswith(_SHAPEFILE):
        raise ReadError("A shapefile needs its other files too; put them all in one zip.")
    kind = "GeoPackage" if content.startswith(_GEOPACKAGE) else "shapefile"
    library("pyogrio", f"A {kind}")
    content = content if kind == "GeoPackage" else _shapefile_in(content, notes)
    parse = partial(_layer, content)
    geometries, columns, crs, note = guarded(parse, kind, len(content), "pyogrio", __name__)
    notes += [note] if note else []
    shapes = shapely.from_wkb(np.array(geometries, object), on_invalid="ignore")
    properties = [{name: cells[n] for name, cells in columns.items()} for n in range(len(shapes))]
    code = _EPSG_CODE.fullmatch(crs or "")
    return list(shapes), properties, int(code[1]) if code else crs if is_wkt(crs) else None


def _layer(content: bytes) -> tuple[list[Any], dict[str, list[Any]], str | None, str]:
    """Read the first layer of polygons, or else of lines."""
    import pyogrio.raw

    kinds = {str(name): str(kind) for name, kind in pyogrio.list_layers(content) if kind}
    ranked = sorted(kinds, key=lambda name: ("Polygon" not in kinds[name], "Point" in kinds[name]))
    if not ranked:
        raise ReadError("The boundary holds no polygon, and no closed line.")
    facts, _, geometries, columns = pyogrio.raw.read(
        content, layer=ranked[0], force_2d=True, max_features=_MOST_FEATURES + 1
    )
    if len(geometries) > _MOST_FEATURES:
        raise ReadError(f"A boundary may have at most {_MOST_FEATURES:,} features.")
    note = f"The file holds {len(kinds)} layers; took {quoted(ranked[0])}." * (len(kinds) > 1)
    named = zip(facts["fields"].tolist(), columns, strict=True)
    return geometries.tolist(), {name: cells.tolist() for name, cells in named}, facts["crs"], note


def _features(shapes: Sequence[Any], properties: list[dict[str, Any]]) -> list[Feature]:
    _check_count(len(shapes))
    features, corners, seen = [], 0, Counter[str]()
    field = _name_field(properties)
    for number, (shape, known) in enumerate(zip(shapes, properties, strict=True), 1):
        text = str(known[field]) if isinstance(known.get(field), str | int) else ""
        name = (
            "".join(c if c.isprintable() else " " for c in text[:60]).strip() or f"Feature {number}"
        )
        seen[name] += 1
        name = f"{name} ({number})" if seen[name] > 1 else name
        try:
            features.append(Feature(name, checked_region({} if shape is None else shape)))
        except ValueError as error:
            is_drawn = _has_polygon(shape) or isinstance(shape, list | tuple | np.ndarray)
            fault = str(error) if is_drawn else about("within", "has no polygon or closed line.")
            features.append(Feature(name, None, fault))
        if (corners := corners + shapely.get_num_coordinates(features[-1].shape)) > 3 * MAX_CORNERS:
            raise ReadError(_TOO_LARGE)
    return features


def _name_field(properties: list[dict[str, Any]]) -> str:
    """Choose the field that best tells the features apart: NAME_2 if they all share NAME_1."""
    ranks = {}
    for field in dict.fromkeys(field for known in properties[:100] for field in list(known)[:200]):
        values = {value for known in properties if isinstance(value := known.get(field), str | int)}
        fitting = (n for n, name in enumerate(_NAMES) if re.fullmatch(name, str(field)[:40], re.I))
        is_text = any(isinstance(value, str) for value in values)
        if (rank := next(fitting, len(_NAMES) if is_text else None)) is not None and values - {""}:
            ranks[field] = 2 * len(values) <= len(properties), max(rank, 1), -len(values), rank
    return min(ranks, key=ranks.__getitem__, default="")


def _placed(
    features: list[Feature], system: System, frame: Frame, notes: list[str]
) -> list[Feature]:
    """Project features to the data's coordinate system, if the data have one."""
    shapes = np.array([feature.shape for feature in features])
    target: System = frame.crs or (_WGS_84 if is_in_degrees(*frame[1:], None) else None)
    system = system or (_WGS_84 if could_be_degrees(shapes) else None)
    if target and not system:
        notes.append(_NOT_DEGREES)
    if not (target and system) or target == system:
        return features
    unit, wanted = metres_in(axes_of(frame.crs)[1]), metres_in((frame.units or [""])[0])
    shapes = _projected(shapes, system, target, unit / wanted if unit and wanted else 1)
    fault = about("within", "cannot be projected to the data’s coordinates.")
    return [
        feature._replace(shape=shape)
        if feature.fault or shape.is_valid
        else Feature(feature.name, None, fault)
        for feature, shape in zip(features, shapes, strict=True)
    ]


def _projected(shapes: Any, system: System, target: System, scale: float) -> Any:
    pyproj = library("pyproj", "Projecting a boundary")
    try:
        source, wanted = (
            pyproj.CRS.from_epsg(crs) if isinstance(crs, int) else pyproj.CRS.from_wkt(crs)
            for crs in (system, target)
        )
        transform = pyproj.Transformer.from_crs(source, wanted, always_xy=True).transform
    except pyproj.exceptions.ProjError:
        raise ReadError("The boundary cannot be projected to the data’s coordinates.") from None
    longest = _LONGEST_SIDE if source.is_geographic else 10_000
    if np.nansum(shapely.length(shapes)) < longest * MAX_CORNERS:
        shapes = shapely.segmentize(shapes, longest)
    return shapely.transform(
        shapes, lambda xy: scale * np.column_stack(transform(xy[:, 0], xy[:, 1]))
    )
