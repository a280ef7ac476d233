"""Samples in stored work, and what is stored of the file that they came from."""

import numbers
from dataclasses import astuple, replace
from typing import Any

import numpy as np

from ...core.arrays import rises_or_falls
from ...core.datetimes import zone_named
from ...core.grid import Lattice, is_wkt
from ...core.meaning import BASES
from ...core.samples import Preview, Samples
from ...io.read.formats.netcdf import Dimension
from ...io.read.reader import OPTIONS
from ...measured.downscale.options import LABELS
from ...measured.downscale.time_step import TimeStep
from ..model.open_file import Layout, OpenFile
from .formats import Budget, Section, decode, encode

_SAMPLES_TEXTS = ("notes", "names", "units")
_ALWAYS = (*_SAMPLES_TEXTS, "source", "crs", "no_data")
_IF_KNOWN = (
    "zone",
    "period",
    "dtype",
    "cell_method",
    "slice_at",
    "label",
    "valid_range",
    "is_in_utc",
)
_MEANING = ("meaning", "meaning_basis")
_LONGEST_NAME = 100


def describe_samples(samples: Samples) -> dict[str, Any]:
    """Encode ``Samples``. A grid becomes its lattice and rows, which is smaller than points."""
    fields = {name: getattr(samples, name) for name in _ALWAYS}
    fields |= {name: getattr(samples, name) for name in _IF_KNOWN if getattr(samples, name)}
    fields |= {name: getattr(samples, name) for name in _MEANING}
    points, values = np.asarray(samples.points), np.asarray(samples.values)
    if samples.below_limit is not None:
        fields["below_limit"] = samples.below_limit
    if samples.lattice:
        fields |= {
            "lattice": astuple(samples.lattice),
            "rows": samples.lattice.heights_of(points, values).T,
        }
    else:
        fields |= {"points": points, "values": values}
    return {name: encode(value) for name, value in fields.items()}


def rebuild_samples(stored: dict[str, Any], budget: Budget | None) -> Samples:
    arrays = ("lattice", "rows") if "lattice" in stored else ("points", "values")
    if set(stored) - {*_ALWAYS, *_IF_KNOWN, *_MEANING, *arrays, "below_limit"}:
        raise ValueError("its data have a field that is not known.")
    fields = {
        name: decode(value)
        for name, value in stored.items()
        if name not in (*arrays, "below_limit")
    }
    _check_fields(fields)
    first, second = (decode(stored[name], budget) for name in arrays)
    if "lattice" in stored:
        if budget:
            budget.take_memory(16 * second.size)  # The points' coordinates need this memory too.
        fields["lattice"] = lattice = _checked_lattice(Lattice(*first), second.shape)
        first, second = lattice.samples_of(second.astype(float, copy=False).T)
    if len(first) != len(second) or len(fields.get("names", ())) not in (0, first.ndim + 1):
        raise ValueError("its data's names or sizes are wrong.")
    if "below_limit" in stored:
        fields["below_limit"] = np.concatenate([first[:0], decode(stored["below_limit"], budget)])
    return Samples(first, second, **fields)


def _check_fields(fields: dict[str, Any]) -> None:
    """Check the fields of stored ``Samples``, some of which reach GDAL or pandas."""
    texts = [
        fields.get("source", ""),
        *(text for name in _SAMPLES_TEXTS for text in fields.get(name, ())),
    ]
    for name, label in fields.get("slice_at", ()):
        texts += [name, label]
    if not all(isinstance(text, str) for text in texts):
        raise ValueError("its data's names are wrong.")
    if len(fields.get("units", ())) not in (0, len(fields.get("names", ()))):
        raise ValueError("its data's units are wrong.")
    if fields.get("crs") is not None and not is_wkt(fields["crs"]):
        raise ValueError("its crs is not plain WKT.")
    if not isinstance(fields.get("no_data"), numbers.Real | None):
        raise ValueError("its no-data value is no number.")
    if not all(isinstance(fields.get(name), str | None) for name in ("dtype", "cell_method")):
        raise ValueError("its type of number, or its cell method, is no text.")
    if fields.get("meaning_basis", "default") not in BASES or fields.get("label") not in (
        None,
        *LABELS,
    ):
        raise ValueError("its meaning, or the place of its stamps, is not known.")
    if "valid_range" in fields:
        low, high = map(float, fields["valid_range"])
        fields["valid_range"] = low, high
    if fields.get("zone") is not None and not zone_named(fields["zone"]):
        raise ValueError("its zone is not known.")
    if fields.get("period") is not None:
        TimeStep.parse(fields["period"][:20])


def _checked_lattice(lattice: Lattice, shape: tuple[int, ...]) -> Lattice:
    for centres, edges in ((lattice.x, lattice.x_edges), (lattice.y, lattice.y_edges)):
        is_sound = edges.shape == (len(centres) + 1,) and centres.ndim == 1
        if not (is_sound and np.isfinite(centres).all() and rises_or_falls(edges)):
            raise ValueError("its grid's axes are wrong.")
    if lattice.shape != shape:
        raise ValueError("its grid does not fit its axes.")
    return lattice


def describe_file(file: OpenFile, is_link: bool) -> Section:
    """Encode a file's name and reading options. Saved work also gets its pickers' choices."""
    options = {
        name: value if isinstance(value, dict) else encode(value)
        for name, value in file.options.items()
    }
    stored: Section = {"name": file.name[:_LONGEST_NAME], "options": options}
    if is_link:
        return stored
    samples, layout = file.samples, file.layout
    dimensions = {name: axis for axes in layout.values() for name, axis in axes.items()}
    return stored | {
        "columns": samples.available,
        "preview": samples.preview and encode(astuple(samples.preview)),
        "variables": {name: list(axes) for name, axes in layout.items()},
        "dimensions": {name: list(axis) for name, axis in dimensions.items()},
    }


def is_named(stored: Section, file: OpenFile) -> bool:
    return bool(stored["name"] == file.name[:_LONGEST_NAME])


def stored_options(stored: Section) -> dict[str, Any]:
    """Decode a file's reading options.

    The reader checks their values later, as it does a user's.
    """
    options = dict(stored["options"])
    if not set(options) <= set(OPTIONS):
        raise ValueError("its file has an option that is not known.")
    at = {str(name): int(index) for name, index in options.pop("at", {}).items()}
    plain = {name: _listed(decode(value)) for name, value in options.items()}
    return plain | ({"at": at} if at else {})


def _listed(value: Any) -> Any:
    items = value if isinstance(value, tuple) else [value]
    if not all(isinstance(item, str | int | float) for item in items):
        raise ValueError("an option of its file is neither text nor a number.")
    return list(value) if isinstance(value, tuple) else value


def rebuild_file(stored: Section, samples: Samples) -> OpenFile:
    """Rebuild the file of saved samples, with its pickers but without its content."""
    dimensions = {
        name: Dimension(
            {int(n): str(text) for n, text in labels.items()}, bool(is_time), int(usual)
        )
        for name, (labels, is_time, usual) in stored["dimensions"].items()
    }
    layout: Layout = {
        name: {axis: dimensions[axis] for axis in axes}
        for name, axes in stored["variables"].items()
    }
    preview = stored["preview"] and _checked_preview(*stored["preview"])
    samples = replace(
        samples, available=tuple(map(str, stored["columns"])), preview=preview or None
    )
    options = stored_options(stored)
    axes = layout.get(options.get("sheet", next(iter(layout), "")), {})
    if layout and not set(options.get("at", ())) <= set(axes):
        raise ValueError("its slice does not fit its file.")
    return OpenFile.as_saved(samples, options, layout)


def _checked_preview(names: Any, roles: Any, rows: Any, kept: Any, more_columns: Any) -> Preview:
    is_sound = len(names) == len(roles) and len(rows) == len(kept)
    if not (is_sound and set(roles) <= {"", "x", "y", "z"}):
        raise ValueError("its preview is wrong.")
    cells = tuple(tuple(map(str, row)) for row in rows)
    return Preview(tuple(map(str, names)), tuple(roles), cells, tuple(kept), int(more_columns))
