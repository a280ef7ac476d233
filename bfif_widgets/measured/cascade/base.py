"""The base class of cascade curves and surfaces, which are histopolants: they match given means."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ...core.arrays import Array, Window, frozen
from ...core.fill_values import FillValues
from ...core.messages import option
from ...core.validation import MAX_REFINED_POINTS, check_refined_size, real_array, whole_number
from ..bounds import Bounds, rounding_in
from ..stochastic import Stochastic
from .halving import widths_between
from .levels import Cascade, fit_model
from .model import DetailModel
from .random_stream import CellRandomStream
from .rules import FIRST_DRAW, DrawRules
from .sample import sample_blocks
from .splitting import Cut, split


class HistopolantData:
    """The checked means between ``edges``, and the model of detail that is fitted to them.

    The axes of a raster are in the cascade's order: y first, and then x.
    """

    def __init__(
        self, edges: tuple[Array, ...], means: Array, bounds: Bounds, rules: DrawRules
    ) -> None:
        self.fills = FillValues.among(means) if rules.masks_fill_values else FillValues()
        known = self.fills.hidden_in(means)
        slack = rounding_in(known)
        snapped = bounds.snap(means, slack)
        bounds.check("means", snapped.T, _place_in("means"))
        self.edges, self.means, self.bounds = edges, frozen(snapped), bounds
        self.widths, chosen = tuple(map(widths_between, edges)), sample_blocks(means.shape)
        sample = np.stack([bounds.snap(known[window], slack) for _, window in chosen], axis=-1)
        self.model = fit_model(sample, chosen, self.widths, bounds, rules)
        self.auto_alpha = self.model.auto_alpha
        self.notes = (*fill_notes(self.fills), *bounds.rounding_notes(known), *self.model.notes)

    def locate(self, axis: int, places: Array) -> tuple[Array, Array]:
        """Return the cell of each place, and the place's position in that cell from 0 to 1."""
        edges = self.edges[axis]
        way = 1 if edges[-1] > edges[0] else -1
        cell = np.searchsorted(way * edges[1:-1], way * places, side="right")
        return cell, (places - edges[cell]) / (edges[cell + 1] - edges[cell])

    def index_at(self, axis: int, places: Array, level: int) -> Array:
        """Return the index of the cell that holds each place after ``level`` halvings."""
        cell, share = self.locate(axis, places)
        return (cell << level) + np.ldexp(share, level).clip(0, 2**level - 1).astype(np.int64)

    @cached_property
    def size_and_integral(self) -> tuple[float, float]:
        """The length or area of the cells that are not empty, and their integral."""
        is_known = np.isfinite(self.means)
        size, integral = is_known, np.where(is_known, self.means, 0)
        for edges in reversed(self.edges):
            widths = np.abs(np.diff(edges))
            size, integral = np.einsum("...i,i", size, widths), integral @ widths
        return float(size), float(integral)


def checked_means(name: str, means: Any, shape: tuple[int, ...]) -> Array:
    """Check the shape of the means, and return a float64 copy with NaN for the empty cells."""
    values = real_array(name, means)
    if values.shape != shape:
        hint = ""
        if values.shape == shape[::-1]:
            hint = f"; {name}[i, j] lies from x_edges[i] and y_edges[j] on, so pass {name}.T"
        raise ValueError(
            f"{name} must have the shape {shape}, one less than the edges, "
            f"not {values.shape}{hint}."
        )
    check_not_infinite(name, values)
    if np.isnan(values).all():
        raise ValueError(f"{name} has no values: every cell is empty (NaN).")
    return np.array(values)


def check_not_infinite(name: str, values: Array) -> None:
    if (is_infinite := np.isinf(values)).any():
        index = np.unravel_index(is_infinite.argmax(), values.shape)
        place = _place_in(name)(*index)
        raise ValueError(
            f"{name} must be finite, or NaN where empty, but {place} is {values[index]}."
        )


def _place_in(name: str) -> Callable[..., str]:
    return lambda *index: f"{name}[{', '.join(map(str, index))}]"


def fill_notes(fills: FillValues) -> list[str]:
    return [
        f"The value {value:.7g} looks like a fill value. Its parts repeat it, and the rest is "
        "split without it; "
        + option("missing", f"{value:.7g}", "make it NaN")
        + " to leave it empty."
        for value in fills.found
    ]


def check_edges(name: str, given: Array, places: Array, most: int, may_fall: bool) -> None:
    if places.ndim != 1 or not 2 <= len(places) <= most + 1:
        raise ValueError(
            f"{name} must be one row of 2 to {most + 1:,} edges, not of shape {places.shape}."
        )
    way = -1 if may_fall and places[-1] < places[0] else 1
    if (wrong := np.flatnonzero(way * places[1:] <= way * places[:-1])).size:
        raise ValueError(
            f"{name} must {'rise or fall' if may_fall else 'rise'} throughout, or cells would "
            f"overlap, but {given[wrong[0] + 1]} follows {given[wrong[0]]}."
        )
    if not np.isfinite(float(places[-1]) - float(places[0])):
        raise ValueError(f"{name} spans more than float64 can hold: {given[0]} to {given[-1]}.")


class Histopolant(Stochastic):
    """A function with given means over cells.

    Each cell is halved repeatedly, and keeps its mean.
    """

    _public = "draw_version means"
    _data: HistopolantData
    has_means = True
    implied_keywords: ClassVar = {"draw_version": FIRST_DRAW}

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """The assumptions that were made in building it, and any warnings about the data."""
        return () if self._as_steps else self._data.notes

    @property
    def draw_version(self) -> int:
        """The version of the draw, which is stored with the seed."""
        return self._data.model.rules.version

    @property
    def means(self) -> Array:
        """The mean of each period or pixel; NaN where it is empty."""
        return self._data.means.T

    @property
    def model(self) -> DetailModel:
        """The model of the detail, as fitted to the means."""
        return self._data.model

    @property
    def domain_size(self) -> float:
        return self._data.size_and_integral[0]

    def refined_size(self, factor: int) -> int:
        return self._data.means.size * factor**self.dimensions

    @property
    def usual_width(self) -> float:
        return float(np.median(np.abs(np.diff(self._data.edges[-1]))))

    @property
    def cells(self) -> Array:
        """The means in the order of a raster file, where each row of a surface lies at one y."""
        return self._data.means

    def cells_within(self, limits: Array) -> Window:
        """Find the rows and the columns of the cells that overlap a range of x and a range of y."""
        ends = (np.sort(self._data.locate(axis, pair)[0]) for axis, pair in enumerate(limits[::-1]))
        return tuple(slice(int(first), int(last) + 1) for first, last in ends)

    def parts(self, factor: int, window: Window | None = None) -> Array:
        """Split all cells, or a window of them, and return the parts' means, ordered like
        ``means``.
        """
        shape = self.means.shape
        window = tuple(
            slice(*part.indices(n)[:2])
            for part, n in zip(window or map(slice, shape), shape, strict=True)
        )
        parts = np.empty([(part.stop - part.start) * factor for part in window[::-1]])
        split(
            self._cascade,
            tuple(Cut(n, factor) for n in shape[::-1]),
            window[::-1],
            parts[..., None],
        )
        return parts.T

    @property
    def _has_detail(self) -> bool:
        return self._data.model.codebook is not None and not self._as_steps

    @property
    def _settings(self) -> dict[str, Any]:
        draw = {"rng": self._seed, "draw_version": self.draw_version}
        return (
            {"alpha": self._alpha, "bounds": self.bounds}
            | draw
            | ({"as_steps": True} if self._as_steps else {})
        )

    @cached_property
    def _cascade(self) -> Cascade:
        data = self._data
        means, held = data.means[..., None], tuple(slice(0, n) for n in data.means.shape)
        is_fill, stream = data.fills.mask(means) | self._as_steps, CellRandomStream(self._seed)
        return Cascade(means, held, data.widths, is_fill, data.model, self._alpha, stream)

    def _checked_factor(self, factor: int) -> int:
        factor = whole_number("factor", factor, 1, MAX_REFINED_POINTS)
        check_refined_size(factor, self.refined_size(factor))
        return factor

    def _empty_text(self) -> str:
        count = int(np.isnan(self._data.means).sum())
        return f", {count:,} of them empty" if count else ""
