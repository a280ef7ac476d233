"""``Samples`` as stored work holds them. Every field is checked on the way back."""

import numbers
from dataclasses import astuple
from typing import Any

import numpy as np

from ...core.curve.time_zones import zone_named
from ...io.frame import Lattice, is_wkt
from ...io.read.found import rises_or_falls
from ...io.read.samples import Samples
from ...io.split.time_step import Step
from .budget import Budget
from .values import decode, encode

_TEXTS = ("notes", "names", "units")
_ALWAYS = (*_TEXTS, "source", "crs", "no_data")
_IF_KNOWN = ("zone", "period")


def describe_samples(samples: Samples) -> dict[str, Any]:
    """A grid is stored as its lattice and its rows, which take less room than its points."""
    fields = {name: getattr(samples, name) for name in _ALWAYS}
    fields |= {name: getattr(samples, name) for name in _IF_KNOWN if getattr(samples, name)}
    points, values = np.asarray(samples.points), np.asarray(samples.values)
    if samples.lattice:
        fields |= {
            "lattice": astuple(samples.lattice),
            "rows": samples.lattice.rows_of(points, values),
        }
    else:
        fields |= {"points": points, "values": values}
    return {name: encode(value) for name, value in fields.items()}


def rebuild_samples(stored: dict[str, Any], budget: Budget | None) -> Samples:
    arrays = ("lattice", "rows") if "lattice" in stored else ("points", "values")
    if set(stored) - {*_ALWAYS, *_IF_KNOWN, *arrays}:
        raise ValueError("its data have a field that is not known.")
    fields = {name: decode(value) for name, value in stored.items() if name not in arrays}
    _check_fields(fields)
    first, second = (decode(stored[name], budget) for name in arrays)
    if "lattice" in stored:
        if budget:
            budget.take_memory(16 * second.size)  # For the points.
        fields["lattice"] = lattice = _checked_lattice(Lattice(*first), second.shape)
        first, second = lattice.samples_of(second.astype(float, copy=False))
    if len(first) != len(second) or len(fields.get("names", ())) not in (0, first.ndim + 1):
        raise ValueError("its data's names or sizes are wrong.")
    return Samples(first, second, **fields)


def _check_fields(fields: dict[str, Any]) -> None:
    """Some of these reach GDAL, the tz database or pandas."""
    texts = [fields.get("source", ""), *(text for name in _TEXTS for text in fields.get(name, ()))]
    if not all(isinstance(text, str) for text in texts):
        raise ValueError("its data's names are wrong.")
    if len(fields.get("units", ())) not in (0, len(fields.get("names", ()))):
        raise ValueError("its data's units are wrong.")
    if fields.get("crs") is not None and not is_wkt(fields["crs"]):
        raise ValueError("its crs is not plain WKT.")
    if not isinstance(fields.get("no_data"), numbers.Real | None):
        raise ValueError("its no-data value is no number.")
    if fields.get("zone") is not None and not zone_named(fields["zone"]):
        raise ValueError("its zone is not known.")
    if fields.get("period") is not None:
        Step.parse(fields["period"][:20])


def _checked_lattice(lattice: Lattice, shape: tuple[int, ...]) -> Lattice:
    for centres, edges in ((lattice.x, lattice.x_edges), (lattice.y, lattice.y_edges)):
        is_sound = edges.shape == (len(centres) + 1,) and centres.ndim == 1
        if not (is_sound and np.isfinite(centres).all() and rises_or_falls(edges)):
            raise ValueError("its grid's axes are wrong.")
    if lattice.shape != shape:
        raise ValueError("its grid does not fit its axes.")
    return lattice
