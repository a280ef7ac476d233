"""`bfif FILE --integrate`: the integral of a file's data, over all or within boundaries."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..core.arrays import Array
from ..core.coordinates import is_latitude, is_longitude
from ..core.grid import Lattice
from ..core.messages import worded
from ..core.samples import Samples
from ..io.read.boundaries import MAX_BOUNDARY_BYTES, Feature, read_boundaries
from ..io.read.reader import degree_notes, read_samples
from ..measured import summary
from ..measured.cascade.curve import CascadeCurve
from ..measured.cascade.surface import CascadeSurface
from ..measured.downscale.samples import to_cells
from ..measured.multiscale.uncertainty import Multiscale
from .jobs import Job, report
from .refining import gap_notes, multiscale_of

_RADIUS, _ECCENTRICITY = 6_378_137.0, 0.0818191908426  # Of WGS 84.
_SIDES_A_BOUNDARY = 2_000
_ON_THE_GLOBE = "The coordinates are degrees, so areas are taken on the WGS 84 ellipsoid."
_PIXELS = "The values are means, so whole cells count exactly, and there is no error bar."


def integrate_file(job: Job, within: Path | None) -> None:
    samples = read_samples(job.file, **job.reading)
    features: list[Feature] = []
    notes = list(samples.notes)
    if within and samples.points.ndim == 1:
        raise ValueError(f"{job.file.name} holds a curve, and --within is for surfaces.")
    if samples.points.ndim == 2:
        job.check_suits_a_surface()
    if within:
        with open(within, "rb") as file:
            features, remarks = read_boundaries(file.read(MAX_BOUNDARY_BYTES + 1), samples)
        notes += remarks
    if _is_in_degrees(samples):
        stale = degree_notes(samples.names, samples.units or ("", ""))
        notes = [*(note for note in notes if note not in stale), _ON_THE_GLOBE]
        samples, features = _with_true_areas(samples, features)
    interpolant, names = _interpolant(samples, job), samples.labels
    if isinstance(interpolant, Multiscale):
        notes += [*interpolant.notes, *gap_notes(interpolant)]
    if interpolant.dimensions == 1:
        lines: list[Any] = _of_curve(interpolant, names)
    elif len(features) > 1:
        lines = _table(interpolant, features, names)
    else:
        region = features[0].shape if features else interpolant.outline
        figures, note = summary.region_figures(interpolant, region, names)
        lines = [features and note, *figures]
    report(*notes, *lines, _PIXELS if interpolant.has_means else summary.ERROR_BAR)


def _interpolant(samples: Samples, job: Job) -> Any:
    bounds = job.bounds_of_readings(samples.values).stated
    if not samples.are_means:
        return multiscale_of(samples, bounds, job)
    make: Any = CascadeCurve if samples.points.ndim == 1 else CascadeSurface.from_grid
    return make(*to_cells(samples), alpha=job.alpha, bounds=bounds, rng=job.rng)


def _of_curve(curve: Any, names: tuple[str, ...]) -> list[summary.Estimate]:
    if not curve.has_means:
        return summary.estimates(curve, names)
    unit, size = summary.integral_unit(curve, names)
    return summary.means_figures(curve.integrate() / size, curve.mean(), unit, names)


def _table(surface: Any, features: list[Feature], names: tuple[str, ...]) -> list[str]:
    """Lay out a row for each feature. One that misses the data says so, and stops no other."""
    rows, heads = list[list[str]](), ["Feature"]
    for number, (name, shape) in enumerate(features, 1):
        name = f"{name} ({number})" if any(row[0] == name for row in rows) else name
        try:
            figures, note = summary.region_figures(surface, shape, names)
        except ValueError as error:
            rows.append([name, "–", "–", "–", worded(error, lambda _: "It")])
            continue
        heads[1:] = (f"{own.name} ({own.unit})" if own.unit else own.name for own in figures)
        rows.append([name, *(" ± ".join(filter(None, (f.value, f.error))) for f in figures), note])
    if len(heads) == 1:
        raise ValueError(f"No feature meets the data. {rows[0][-1]}")
    rows.insert(0, [*heads, ""])
    first, *widths = (max(len(row[n]) for row in rows) for n in range(4))
    return [
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths), note]).rstrip()
        for name, *cells, note in rows
    ]


def _is_in_degrees(samples: Samples) -> bool:
    if samples.points.ndim == 1 or len(samples.names) < 2:
        return False
    x, y = ({"units": unit} if unit else {} for unit in (samples.units or ("", ""))[:2])
    is_named = is_longitude(samples.names[0], x) and is_latitude(samples.names[1], y)
    return is_named and bool(np.abs(samples.points[:, 1]).max() <= 90)


def _with_true_areas(samples: Samples, features: list[Feature]) -> tuple[Samples, list[Feature]]:
    """Move to the cylindrical equal-area projection that is true to shape amid the data."""
    stretch = np.cos(np.radians(samples.points[:, 1].mean()).clip(-1.4, 1.4))

    def east(longitudes: Array) -> Array:
        return _RADIUS * stretch * np.radians(longitudes)

    def north(latitudes: Array) -> Array:
        sine, e = np.sin(np.radians(latitudes.clip(-90, 90))), _ECCENTRICITY
        zone = (1 - e**2) * (sine / (1 - (e * sine) ** 2) + np.arctanh(e * sine) / e)
        return _RADIUS * zone / (2 * stretch)

    def moved(points: Array) -> Array:
        return np.column_stack([east(points[:, 0]), north(points[:, 1])])

    own: Lattice | None = samples.lattice
    lattice = own and replace(
        own, x=east(own.x), y=north(own.y), x_edges=east(own.x_edges), y_edges=north(own.y_edges)
    )
    names, units = ("x", "y", samples.names[2]), ("m", "m", *(samples.units[2:] or [""]))
    dense = (
        shapely.segmentize(own.shape, own.shape.length / _SIDES_A_BOUNDARY) for own in features
    )
    return (
        replace(samples, points=moved(samples.points), lattice=lattice, names=names, units=units),
        [
            Feature(own.name, shapely.transform(shape, moved))
            for own, shape in zip(features, dense, strict=True)
        ],
    )
