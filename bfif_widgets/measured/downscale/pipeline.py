"""The one pipeline of downscaling, which the library, the command and the page all call."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any, cast

import numpy as np

from ...core.arrays import EPS, Array, Window, blocks, clipped, cut_evenly, shifted, widened
from ...core.fill_values import FillValues
from ...core.messages import about
from ...core.units import SECONDS
from ..automatic_bounds import Quantity
from ..bounds import (
    Bounds,
    checked_turn,
    extremes,
    look_like_degrees,
    rounding_in,
    unwrapped,
    wrapped,
)
from ..cascade.base import fill_notes
from ..cascade.halving import RANGE_REACH, widths_between
from ..cascade.levels import Cascade, fit_model
from ..cascade.random_stream import CellRandomStream, compared_periods, pool_of_sums
from ..cascade.sample import SampleBlock, sample_blocks
from ..cascade.splitting import MAX_RASTER_FACTOR, Cut, split
from ..finer.donor_record import DonorRecord
from ..stochastic import AUTO, checked_alpha
from .notes import (
    DIRECTIONS,
    DIRECTIONS_ON_A_MAP,
    LIFTING_THE_TOP,
    LIKE_NEEDS_DATES,
    NO_RECORD,
    accumulation_notes,
    daily_cycle_notes,
    gap_notes,
    meaning_notes,
    rate_notes,
)
from .options import Options

MAX_PARTS = 250_000_000  # The most parts that are held in memory at once.

MOST_OF_A_DAY = 22 * SECONDS["h"]  # A day with a clock change has 23 hours.
NO_VALUES = "data has no values: every cell is empty (NaN or no-data)."
_PARTS_A_BATCH = 2**17
# Within a pixel smaller than this, all parts have the same area to about 10⁻⁴.
_FLAT_DEGREES = 0.005


@dataclass(frozen=True, eq=False)
class Division:
    """How one axis is split."""

    cut: Cut
    widths: Array | None = None
    """The widths of the given cells, if they differ."""
    labels: Any = None
    """The name of each cell in an error message."""
    splits_days: bool = False
    is_time: bool = False
    areas: Array | None = None
    """Along a latitude, each part's share of its cell's area, as (cells, parts)."""
    edges: Any = None
    """The edges of the parts, if the cells are periods."""

    @classmethod
    def evenly(cls, size: int, factor: int) -> "Division":
        return cls(Cut(size, factor))

    @classmethod
    def between(cls, edges: Array, factor: int, labels: Any, is_latitude: bool) -> "Division":
        """Cut the cells between edges into equal parts. Latitudes are in degrees."""
        cut, areas = Cut(len(edges) - 1, factor), None
        if is_latitude and np.abs(np.diff(edges)).max() > _FLAT_DEGREES:
            marks = np.radians(cut_evenly(edges.clip(-90, 90), 2 * factor))
            areas = np.cos(marks[1::2]).reshape(-1, factor)
            areas /= areas.sum(axis=1, keepdims=True)
        return cls(cut, widths_between(edges), labels, areas=areas)

    @property
    def part_count(self) -> int:
        return self.cut.first_part(self.cut.size)

    def weights(self, index: Array) -> tuple[Array, Array | None]:
        """Return the weights that convert between totals and means, for the cells at ``index``.

        The first array has the cells' weights. The second has the parts' weights, or is None if all
        parts are equally long.
        """
        counts = self.cut.counts_of(index)
        if self.cut.lengths is None:
            return counts, None
        parts = self.cut.lengths_of(index) / self.cut.lengths.max()
        return np.add.reduceat(parts, np.cumsum(counts) - counts), parts


class Disaggregation:
    """One call of ``downscale``: a model fitted to the data, which can split any window of them.

    The data are a stack of ``layers`` slices. ``read_blocks`` reads the blocks that it is asked
    for, and stacks them along a last axis. ``overview`` is the whole stack, or None if that is too
    costly to read. For a map, a sample that includes the extremes is enough. If there is a
    ``donor`` record, the cascade splits only the periods that the record cannot.
    """

    def __init__(
        self,
        options: Options,
        divisions: tuple[Division, ...],
        read_blocks: Callable[[list[SampleBlock]], Array],
        overview: Array | None,
        quantity: Quantity,
        layers: int = 1,
        donor: DonorRecord | None = None,
    ) -> None:
        if options.like is not None and not divisions[0].is_time:
            raise ValueError(LIKE_NEEDS_DATES)
        if len(divisions) == 2 and options.factor > MAX_RASTER_FACTOR:
            raise ValueError(
                about("to", f"may be at most {MAX_RASTER_FACTOR:,} for a raster, not {options.to}.")
            )
        if isinstance(options.totals, tuple):
            raise ValueError(about("totals", "may list names only for a table or a Dataset."))
        self.options, self.divisions, self.donor = options, divisions, donor
        self.shape = tuple(division.cut.size for division in divisions)
        self.widths = tuple(division.widths for division in divisions)
        alpha = checked_alpha(options.alpha, len(divisions))
        if not math.prod(self.shape) * layers:
            raise ValueError("data is empty.")
        chosen = sample_blocks(self.shape, layers, from_few_places=True)
        sample = np.array(read_blocks(chosen), float)
        if not np.less(*extremes(sample)) and chosen != (
            spread := sample_blocks(self.shape, layers)
        ):
            chosen, sample = spread, np.array(read_blocks(spread), float)
        if overview is None:
            periods = np.stack([_indices(window[0]) for _, window in chosen], axis=-1)
            notes = self._find_fills_and_bounds(sample, periods, quantity)
        else:
            notes = self._find_fills_and_bounds(
                overview, np.arange(self.shape[0])[:, None], quantity
            )
        for n, (_, window) in enumerate(chosen):
            means, is_fill = self._checked_means(sample[..., n : n + 1], window)
            sample[..., n : n + 1] = np.where(is_fill, np.nan, means)
        changes = (np.abs(np.diff(sample, axis=0)) > 0).reshape(-1, len(chosen)).sum(axis=0)
        self.most_varied_slice = chosen[int(changes.argmax())][0]
        self.model = fit_model(
            sample, chosen, self.widths, self._of_means(self.bounds), options.rules
        )
        self.alpha = self.model.auto_alpha if alpha is None else alpha
        if donor:
            notes += donor.notes
        else:
            if options.like is not None:
                notes.append(NO_RECORD)
            notes += self.model.notes if self.alpha else ()
            notes += daily_cycle_notes(self.model, quantity.label, divisions[0].splits_days)
        self.notes = [] if options.repeats else meaning_notes(options.meaning) + notes
        """What the user should know about the result."""

    def _find_fills_and_bounds(
        self, values: Array, periods: Array, quantity: Quantity
    ) -> list[str]:
        """Find the fill values and the bounds of the data, and return the notes about them."""
        options = self.options
        self._fills = FillValues.among(values) if options.rules.masks_fill_values else FillValues()
        values = self._fills.hidden_in(values)
        # Infinite values are refused later, when their window is read and their place is known.
        if np.isinf(values).any():
            values = np.where(np.isinf(values), np.nan, values)
        means = self._as_means(values, periods)
        self._slack, self._is_signed = rounding_in(means), bool((values < 0).any())
        self.bounds, reason = options.bounds_for(
            means, Quantity() if options.totals else quantity, self.donor
        )
        bounds = self._of_means(self.bounds)
        # A total that just fits the bounds may miss them by the rounding of our division.
        if options.totals:
            means = bounds.snap(means, 4 * EPS * max(map(abs, extremes(means))))
        notes = (fill_notes if options.keeps_fill_values else gap_notes)(self._fills)
        notes += bounds.rounding_notes(means)
        if reason:
            notes.append(reason + "; " + LIFTING_THE_TOP + " lifts that.")
        if self.divisions[0].is_time:
            notes += accumulation_notes(values, bool(options.totals))
        if options.totals and len(self.shape) == 1:
            notes += rate_notes(quantity.label)
        if options.circular is None and not options.totals:
            # A map's overview is only a sample, so the steps between its values mean nothing.
            is_series = len(self.shape) == 1
            if look_like_degrees(
                values if is_series else np.array(extremes(values)), quantity.label
            ):
                notes.append(DIRECTIONS if is_series else DIRECTIONS_ON_A_MAP)
        return notes

    @property
    def margin(self) -> int:
        """How many cells around a window its parts depend on."""
        margin = max(division.cut.margin for division in self.divisions)
        return margin if math.isinf(self.model.overshoot) else margin + RANGE_REACH

    @property
    def has_fill_values(self) -> bool:
        return bool(self._fills.found)

    def surroundings(self, window: Window) -> Window:
        return clipped(widened(window, self.margin), self.shape)

    def compared_periods(self, slices: int) -> Array | None:
        """Choose the periods at which a stack's series are compared, to correlate their detail.

        Return None for a single series or for maps, which need no such periods.
        """
        if slices > 1 and not self.options.rules.ranks_analogues:
            raise ValueError(
                f"draw_version {self.options.rules.version} is kept for one series or map, not "
                f"for {slices:,}."
            )
        is_single = slices == 1 or len(self.shape) == 2
        return None if is_single else compared_periods(self.shape[0], slices)

    def parts(
        self,
        values: Array,
        window: Window,
        compared: tuple[Array, Array] | None = None,
        record: Array | None = None,
    ) -> Array:
        """Return the parts of a window's cells, given the values in its ``surroundings``.

        The values and the parts have a last axis for the slices of a stack. ``compared`` holds the
        ``compared_periods``, if there are any, and the slices' values in those periods. ``record``
        holds the donor record's values for these slices, and with it the window must span all
        periods.
        """
        around, cuts = self.surroundings(window), tuple(division.cut for division in self.divisions)
        if self.options.repeats:
            return _repeated(np.asarray(values, float), window, around, cuts)
        means, is_fill = self._checked_means(np.asarray(values, float), around)
        counts = [cut.parts_of(cells) for cut, cells in zip(cuts, window, strict=True)]
        parts = np.empty([*(count.stop - count.start for count in counts), means.shape[-1]])
        for batch in blocks(means.shape[-1], max(1, _PARTS_A_BATCH // parts[..., 0].size)):
            from_record = (
                None if record is None else self._split_by_record(means, is_fill, record, batch)
            )
            if from_record is not None and np.isnan(from_record).sum() == self._empty_parts(
                means[:, batch]
            ):
                parts[:, batch] = from_record
                continue
            pool = (
                self._pool(compared[0], compared[1][:, batch]) if compared and self.alpha else None
            )
            given = means[..., batch], around, self.widths, is_fill[..., batch]
            cascade = Cascade(
                *given, self.model, self.alpha, CellRandomStream(self.options.seed, pool)
            )
            split(cascade, cuts, window, parts[..., batch])
            if from_record is not None:
                np.copyto(parts[:, batch], from_record, where=np.isfinite(from_record))
        for axis, division in enumerate(self.divisions):
            if division.areas is not None and not self.options.totals:
                local = (shifted(a, -b.start) for a, b in zip(window, around, strict=True))
                shares = division.areas[window[axis]]
                parts = with_means_by_area(parts, means[tuple(local)], axis, shares, self.bounds)
        weights = self.divisions[0].weights(_indices(window[0]))[1] if self.options.totals else None
        if weights is not None:
            parts *= weights[:, None]
        turn = self.options.circular
        return parts if turn is None else wrapped(parts, turn, self._is_signed)

    def _split_by_record(self, means: Array, is_fill: Array, record: Array, batch: slice) -> Array:
        """Split some slices by their finer record.

        An α below the automatic one weakens the detail.
        """
        auto_alpha = self.model.auto_alpha
        detail = (
            self.alpha / auto_alpha
            if self.alpha < auto_alpha
            else self.options.alpha == AUTO or self.alpha > 0
        )
        means = np.where(is_fill[:, batch], np.nan, means[:, batch])
        record = np.asarray(record if record.shape[1] == 1 else record[:, batch], float)
        return cast(DonorRecord, self.donor).split(
            means, record, self._of_means(self.bounds), detail
        )

    def _empty_parts(self, means: Array) -> int:
        return int(
            self.divisions[0].cut.counts_of(np.arange(len(means))) @ np.isnan(means).sum(axis=1)
        )

    def _pool(self, periods: Array, values: Array) -> Array | None:
        means = self._as_means(self._fills.hidden_in(values), periods.reshape(-1, 1))
        return pool_of_sums(means.reshape(*periods.shape, -1) / self.model.unit, self.options.seed)

    def _of_means(self, bounds: Bounds) -> Bounds:
        """Convert bounds on parts to bounds on means, allowing that a short part gets less of a
        total.
        """
        lengths = self.divisions[0].cut.lengths
        if lengths is None or not self.options.totals:
            return bounds
        shortest = lengths.min() / lengths.max()
        return Bounds(
            max(bounds.low, bounds.low / shortest), min(bounds.high, bounds.high / shortest)
        )

    def _as_means(self, values: Array, periods: Array) -> Array:
        """Convert totals to amounts per part.

        ``periods`` has each value's period, and broadcasts.
        """
        if not self.options.totals:
            return values
        if len(self.shape) == 2:
            return values / self.options.factor / self.options.factor
        return values / self.divisions[0].weights(periods.ravel())[0].reshape(periods.shape)

    def _checked_means(self, values: Array, window: Window) -> tuple[Array, Array]:
        """Return a window's means, and which of them are fill values."""

        def place(*index: Any) -> str:
            cells = (n + part.start for n, part in zip(index, window, strict=False))
            labels = (division.labels for division in self.divisions)
            return ", ".join(
                f"position {n}" if names is None else f"{names[n]}"
                for n, names in zip(cells, labels, strict=True)
            )

        if (is_infinite := np.isinf(values)).any():
            index = np.unravel_index(is_infinite.argmax(), values.shape)
            raise ValueError(f"data must be finite, but it is {values[index]} at {place(*index)}.")
        if not self.options.keeps_fill_values:
            values = self._fills.hidden_in(values)
        means = self._as_means(values, _indices(window[0])[:, None])
        means = self._of_means(self.bounds).snap(means, self._slack)
        if (stated := self._of_means(self.options.bounds)).sides:
            name = "data, shared evenly among its parts," if self.options.totals else "data"
            stated.check(name, means, place)
        return means, self._fills.mask(values)


def _indices(cells: slice) -> Array:
    return np.arange(cells.start, cells.stop)


def _repeated(values: Array, window: Window, around: Window, cuts: tuple[Cut, ...]) -> Array:
    for axis, (cells, held, cut) in enumerate(zip(window, around, cuts, strict=True)):
        index = _indices(cells)
        values = values.take((index - held.start).repeat(cut.counts_of(index)), axis)
    return values


def with_means_by_area(
    parts: Array, means: Array, axis: int, shares: Array, bounds: Bounds
) -> Array:
    """Adjust parts that keep each cell's plain mean, so that they keep its area-weighted mean.

    ``shares`` has the shape (cells, parts) along ``axis``. The parts are scaled towards or away
    from a bound, so they stay within the bounds and dry parts stay dry.
    """
    factor, dimensions = shares.shape[1], means.ndim - 1
    inner = tuple(range(1, 2 * dimensions, 2))
    cells = np.expand_dims(means, inner)
    blocks = parts.reshape([n for size in means.shape[:-1] for n in (size, factor)] + [-1])
    weights = shares.reshape(
        [1, 1] * axis + list(shares.shape) + [1, 1] * (dimensions - 1 - axis) + [1]
    )
    excess = (blocks - cells) * (weights / factor ** (dimensions - 1))
    for n in inner:  # In a fixed order, so that the sums do not depend on the window's shape.
        excess = reduce(np.add, np.split(excess, factor, n))
    pivot = np.where((excess < 0) & np.isfinite(bounds.high), bounds.high, bounds.low)
    with np.errstate(invalid="ignore", divide="ignore"):
        scale = (blocks - pivot) / (cells + excess - pivot)
    moved = blocks - excess * np.where(np.isfinite(scale), scale, 1)
    is_within = (blocks >= bounds.low) & (blocks <= bounds.high)
    return np.where(is_within, moved.clip(*bounds), moved).reshape(parts.shape)


def split_stack(
    stack: Array,
    options: Options,
    divisions: tuple[Division, ...],
    quantity: Quantity,
    slices: int | None = None,
    donor: DonorRecord | None = None,
) -> tuple[Array, Disaggregation]:
    """Split an array in memory, whose last axis indexes its slices.

    If the array holds only some of the slices whose detail is correlated, ``slices`` is the number
    of all of them.
    """
    layers, given = stack.shape[-1], stack
    check_part_count(math.prod(division.part_count for division in divisions) * layers)
    if stack.size and np.isnan(stack).all():
        raise ValueError(NO_VALUES)
    if options.circular is not None and not options.repeats:
        if not options.keeps_fill_values:
            stack = FillValues.among(stack).hidden_in(stack)
        stack = unwrapped(stack, checked_directions(options, divisions, stack))

    def read_blocks(chosen: list[SampleBlock]) -> Array:
        return np.stack([stack[..., layer][window] for layer, window in chosen], axis=-1)

    job = Disaggregation(options, divisions, read_blocks, given, quantity, layers, donor)
    whole = tuple(slice(0, size) for size in job.shape)
    periods = job.compared_periods(slices or layers)
    compared = None if periods is None else (periods, stack[periods.ravel()])
    record = np.asarray(donor.values).reshape(len(donor.values), -1) if donor else None
    return job.parts(stack, whole, compared, record), job


def checked_directions(options: Options, divisions: tuple[Division, ...], values: Array) -> float:
    """Check that the directions form a series and not a map, and return their whole turn."""
    if len(divisions) > 1:
        raise ValueError("circular is for splitting along one axis, and not for a map.")
    return checked_turn(options.circular, values)


def check_part_count(count: int, most: int = MAX_PARTS) -> None:
    if count > most:
        raise ValueError(
            about("to", f"would give {count:,} parts, past the limit of {most:,} in memory.")
        )


def with_slots(values: Array, slots: Array, count: int) -> Array:
    """Put each row at the index of its period, with NaN for the periods that have no row."""
    placed = np.full((count, *values.shape[1:]), np.nan)
    placed[slots] = values
    return placed
