"""Equal-area coordinates on the ellipsoid, for data in degrees or on a Mercator map."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import shapely
import shapely.affinity

from .arrays import Array
from .coordinates import is_latitude, is_longitude
from .crs import axes_of
from .messages import about
from .regions import Shape, polygons_of
from .units import name_and_unit

_RADIUS, _ECCENTRICITY = 6_378_137.0, 0.0818191908426  # Of WGS 84.
_MERCATOR = re.compile(r'(?:PROJECTION|METHOD)\["(?:Popular Visualisation Pseudo )?Mercator')
_SIDES_A_BOUNDARY = 2_000
_TURN = 360.0


def is_in_degrees(names: Sequence[str], units: Sequence[str], crs: str | None) -> bool:
    """Tell whether x and y are named, or stated to be, a longitude and a latitude."""
    if crs or len(names) < 2:
        return axes_of(crs)[1] == "°"
    x, y = (
        (name_and_unit(name)[0], {"units": unit} if unit else {})
        for name, unit in zip(names[:2], units or ("", ""), strict=False)
    )
    return is_longitude(*x) and is_latitude(*y)


class EqualArea(NamedTuple):
    """The cylindrical equal-area projection that preserves shapes at the data's middle latitude.

    It transforms x and y independently, so a grid stays a grid.
    """

    longitudes: Callable[[Array], Array]
    latitudes: Callable[[Array], Array]
    stretch: float
    west: float | None
    """The western end of the 360° range that holds the data, or None if x is not in degrees."""

    @classmethod
    def of(
        cls, x: Array, y: Array, names: Sequence[str], units: Sequence[str], crs: str | None
    ) -> "EqualArea | None":
        """Return the projection for data at these places, or None if areas need no correction."""
        if is_in_degrees(names, units, crs) and np.abs(y).max() <= 90:
            west = (x.min() + x.max() - _TURN) / 2
            return cls(np.asarray, np.asarray, _stretch(y), float(west))
        if not _MERCATOR.search(crs or ""):
            return None
        from pyproj import CRS, Transformer

        system = CRS.from_wkt(crs or "")
        back = Transformer.from_crs(system, system.geodetic_crs, always_xy=True).transform
        first, second = (back(x[0] + step, y[0])[0] for step in (0, 1))

        def latitudes(northings: Array) -> Array:
            return np.asarray(back(np.full(len(northings), x[0]), northings)[1])

        return cls(
            lambda eastings: (second - first) * eastings, latitudes, _stretch(latitudes(y)), None
        )

    def east(self, x: Array) -> Array:
        return np.asarray(_RADIUS * self.stretch * np.radians(self.longitudes(x)))

    def north(self, y: Array) -> Array:
        sine, e = np.sin(np.radians(self.latitudes(y).clip(-90, 90))), _ECCENTRICITY
        zone = (1 - e**2) * (sine / (1 - (e * sine) ** 2) + np.arctanh(e * sine) / e)
        return np.asarray(_RADIUS * zone / (2 * self.stretch))

    def points(self, points: Array) -> Array:
        x, y = points.T
        if self.west is not None:
            x = np.where(
                np.abs(x - self.west - _TURN / 2) > _TURN / 2,
                (x - self.west) % _TURN + self.west,
                x,
            )
        return np.column_stack([self.east(x), self.north(y)])

    def region(self, region: Shape) -> Shape:
        """Project a region, whose longitudes may run from −180° to 180° or from 0° to 360°."""
        if self.west is not None:
            region = on_turn_from(self.west, region)
        dense = shapely.segmentize(region, region.length / _SIDES_A_BOUNDARY)
        return shapely.transform(
            dense, lambda xy: np.column_stack([self.east(xy[:, 0]), self.north(xy[:, 1])])
        )


def on_turn_from(west: float, region: Shape) -> Shape:
    """Shift the parts of a region by 360° as needed, so that all lie from ``west`` to ``west`` +
    360°.
    """
    low, bottom, high, top = region.bounds
    if max(-bottom, top) > 90.001:
        raise ValueError(about("within", "is not in degrees, as the data are."))
    if west <= low <= high <= west + _TURN:
        return region
    copies = [shapely.affinity.translate(region, n * _TURN) for n in (-1, 0, 1)]
    frame = shapely.box(west, -91, west + _TURN, 91)
    return shapely.union_all(polygons_of(shapely.intersection(copies, frame))[0])


def without_seam(longitudes: Array) -> Array:
    """Add 360° to some longitudes, if that joins data which straddle the date line or Greenwich."""
    ordered = np.unique(longitudes)
    gaps = np.diff(ordered, append=ordered[0] + _TURN)
    if gaps.max() <= max(gaps[-1], _TURN / 2):
        return longitudes
    return np.where(longitudes <= ordered[gaps.argmax()], longitudes + _TURN, longitudes)


def _stretch(latitudes: Array) -> float:
    return float(np.cos(np.radians((latitudes.min() + latitudes.max()) / 2).clip(-1.4, 1.4)))
