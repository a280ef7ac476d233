"""The one pipeline of downscaling, which the library, the command and the page all call."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core.arrays import Array, Window, blocks, clipped, widened
from ...core.units import SECONDS
from ...core.validation import shown, whole_number
from ..bounds import Bounds, automatic_floor, checked_turn, unwrapped, wrapped
from ..cascade.levels import Cascade, fit_model
from ..cascade.model import DetailModel, SampleBlock, sample_blocks
from ..cascade.splitting import MAX_RASTER_FACTOR, Cut, split
from ..stochastic import AUTO, checked_alpha, checked_seed

MAX_FACTOR = 20_000_000
MAX_PARTS = 250_000_000  # In memory at once.

MOST_OF_A_DAY = 22 * SECONDS["h"]  # A day with a clock change has 23 hours.
NO_VALUES = "data has no values: every cell is empty (NaN or no-data)."
NO_DAILY_CYCLE = (
    "No daily cycle is added: the parts of a day have no warm afternoon and no dark night, as "
    "temperature or sunshine would."
)
_HAS_DAILY_CYCLE = re.compile(
    r"temp|sun|solar|radia|irrad|humid|evap"
    r"|°\s*[cf]|deg(?:rees?)?[ _]?[cfk]\b|celsius|kelvin|\bw ?/?m"
    r"|(?<![a-z])(?:t_?(?:2m|avg|mean|air|min|max|as|asmax|asmin|g)?|ghi|rsds|ssrd|rh|k)(?![a-z])",
    re.IGNORECASE,
)
_PARTS_A_BATCH = 2**15


@dataclass(frozen=True)
class Options:
    """The arguments of ``downscale``, checked."""

    to: Any
    totals: bool = False
    bounds: Bounds = field(default_factory=Bounds)
    has_automatic_floor: bool = False
    """Whether the data choose the lower bound."""
    alpha: Any = AUTO
    seed: int = 0
    label: str = "left"
    circular: Any = None

    @classmethod
    def checked(
        cls,
        to: Any,
        *,
        totals: Any = False,
        bounds: Any = AUTO,
        alpha: Any = AUTO,
        rng: Any = 0,
        label: Any = "left",
        circular: Any = None,
    ) -> "Options":
        """Check the arguments of ``downscale``. The lower bound alone may be "auto" too."""
        if not isinstance(totals, bool | np.bool_):
            raise ValueError(f"totals must be True or False, not {shown(totals)}.")
        if not isinstance(label, str) or label not in ("left", "right"):
            raise ValueError(f"label must be 'left' or 'right', not {shown(label)}.")
        bounds = (AUTO, None) if _is_auto(bounds) else bounds
        is_automatic = isinstance(bounds, tuple) and len(bounds) == 2 and _is_auto(bounds[0])
        stated = Bounds.checked((None, bounds[1]) if is_automatic else bounds)
        if circular is not None and (totals or stated.sides):
            raise ValueError("circular goes with neither totals nor bounds.")
        is_automatic &= circular is None
        return cls(
            to, bool(totals), stated, is_automatic, alpha, checked_seed(rng), label, circular
        )

    @property
    def factor(self) -> int:
        """``to`` as a whole number, which data without dates need."""
        if isinstance(self.to, str):
            raise ValueError(f"to must be a whole factor for data without dates, not {self.to!r}.")
        return whole_number("to", self.to, 1, MAX_FACTOR)

    def bounds_for(self, values: Array) -> Bounds:
        """Return the bounds for data of which these values include the extremes."""
        if not self.has_automatic_floor:
            return self.bounds
        return Bounds.checked((automatic_floor(values), self.bounds.high))


def _is_auto(value: Any) -> bool:
    return isinstance(value, str) and value == AUTO


@dataclass(frozen=True, eq=False)
class Division:
    """How one axis is split."""

    cut: Cut
    widths: Array | None = None
    """The widths of the given cells, if they differ."""
    labels: Any = None
    """What an error calls each cell."""
    splits_days: bool = False

    @classmethod
    def evenly(cls, size: int, factor: int) -> "Division":
        return cls(Cut(size, factor))

    @property
    def part_count(self) -> int:
        return self.cut.first_part(self.cut.size)

    def weights(self, cells: slice) -> tuple[Array, Array | None]:
        """What turns totals into means and back: the cells' weights, and the parts' if uneven."""
        index = np.arange(cells.start, cells.stop)
        counts = self.cut.counts_of(index)
        if self.cut.lengths is None:
            return counts, None
        parts = self.cut.lengths_of(index) / self.cut.lengths.max()
        return np.add.reduceat(parts, np.cumsum(counts) - counts), parts


class Disaggregation:
    """One call of ``downscale``: a model fitted to the data, and the parts of any window of them.

    ``read_blocks`` gives some blocks of a stack of ``layers`` slices, along a last axis.
    ``overview`` has some of the values with the extremes among them, or is None if those are too
    costly to find. ``name`` is that of the values, with their unit.
    """

    def __init__(
        self,
        options: Options,
        divisions: tuple[Division, ...],
        read_blocks: Callable[[list[SampleBlock]], Array],
        overview: Array | None,
        name: str = "",
        layers: int = 1,
    ) -> None:
        if len(divisions) == 2 and options.factor > MAX_RASTER_FACTOR:
            raise ValueError(
                f"to may be at most {MAX_RASTER_FACTOR:,} for a raster, not {options.to}."
            )
        self.options, self.divisions, self._name = options, divisions, name
        self.shape = tuple(division.cut.size for division in divisions)
        self.widths = tuple(division.widths for division in divisions)
        alpha = checked_alpha(options.alpha, len(divisions))
        if not math.prod(self.shape) * layers:
            raise ValueError("data is empty.")
        chosen = sample_blocks(self.shape, layers)
        sample = np.array(read_blocks(chosen), float)
        overview = sample if overview is None else overview
        self.bounds, self._is_signed = options.bounds_for(overview), bool((overview < 0).any())
        for n, (_, window) in enumerate(chosen):
            sample[..., n : n + 1] = self._as_means(sample[..., n : n + 1], window)
        self.model = fit_model(sample, chosen, self.widths, self._of_means(self.bounds))
        self.alpha = self.model.auto_alpha if alpha is None else alpha

    @property
    def margin(self) -> int:
        """How many cells around a window its parts depend on."""
        return max(division.cut.margin for division in self.divisions)

    def surroundings(self, window: Window) -> Window:
        return clipped(widened(window, self.margin), self.shape)

    def parts(self, values: Array, window: Window, layers: Array | None = None) -> Array:
        """The parts of a window's cells, from the values in its ``surroundings``.

        Both have a last axis for the slices of the stack whose numbers are ``layers``.
        """
        layers = np.zeros(1, int) if layers is None else layers
        around, cuts = self.surroundings(window), tuple(own.cut for own in self.divisions)
        means = self._as_means(np.asarray(values, float), around)
        counts = [cut.parts_of(cells) for cut, cells in zip(cuts, window, strict=True)]
        parts = np.empty([*(count.stop - count.start for count in counts), len(layers)])
        for batch in blocks(len(layers), max(1, _PARTS_A_BATCH // parts[..., 0].size)):
            given = means[..., batch], around, self.widths, layers[batch]
            cascade = Cascade(*given, self.model, self.alpha, self.options.seed)
            split(cascade, cuts, window, parts[..., batch])
        if self.options.totals and (weights := self.divisions[0].weights(window[0])[1]) is not None:
            parts *= weights[:, None]
        turn = self.options.circular
        return parts if turn is None else wrapped(parts, turn, self._is_signed)

    @property
    def notes(self) -> list[str]:
        """What the user should know about the result."""
        notes = list(self.model.notes if self.alpha else ())
        return notes + daily_cycle_notes(self.model, self._name, self.divisions[0].splits_days)

    def _of_means(self, bounds: Bounds) -> Bounds:
        """Turn bounds on parts into bounds on means: a short part gets less of a total."""
        lengths = self.divisions[0].cut.lengths
        if lengths is None or not self.options.totals:
            return bounds
        shortest = lengths.min() / lengths.max()
        return Bounds(
            max(bounds.low, bounds.low / shortest), min(bounds.high, bounds.high / shortest)
        )

    def _as_means(self, values: Array, window: Window) -> Array:
        def place(*index: Any) -> str:
            cells = (n + part.start for n, part in zip(index, window, strict=False))
            labels = (own.labels for own in self.divisions)
            return ", ".join(
                f"position {n}" if names is None else f"{names[n]}"
                for n, names in zip(cells, labels, strict=True)
            )

        if (is_infinite := np.isinf(values)).any():
            index = np.unravel_index(is_infinite.argmax(), values.shape)
            raise ValueError(f"data must be finite, but it is {values[index]} at {place(*index)}.")
        bounds, name = self._of_means(self.options.bounds), "data"
        if self.options.totals:
            for axis, (own, cells) in enumerate(zip(self.divisions, window, strict=True)):
                values = values / own.weights(cells)[0].reshape(-1, *[1] * (len(window) - axis))
            name = "data, shared evenly among its parts,"
            if bounds.sides:  # A total that just fits may miss by its rounding.
                nearest = values.clip(*bounds)
                values = np.where(np.isclose(values, nearest, 1e-15, 0), nearest, values)
        if bounds.sides:
            bounds.check(name, values, place)
        return values


def split_stack(
    stack: Array,
    options: Options,
    divisions: tuple[Division, ...],
    name: str = "",
    first_layer: int = 0,
) -> tuple[Array, Disaggregation]:
    """Split an array in memory, whose last axis counts its slices."""
    layers, given = stack.shape[-1], stack
    check_part_count(math.prod(division.part_count for division in divisions) * layers)
    if stack.size and np.isnan(stack).all():
        raise ValueError(NO_VALUES)
    if options.circular is not None:
        stack = unwrapped(stack, checked_directions(options, divisions, stack))

    def read_blocks(chosen: list[SampleBlock]) -> Array:
        return np.stack([stack[..., layer][window] for layer, window in chosen], axis=-1)

    job = Disaggregation(options, divisions, read_blocks, given, name, layers)
    whole = tuple(slice(0, size) for size in job.shape)
    return job.parts(stack, whole, first_layer + np.arange(layers)), job


def checked_directions(options: Options, divisions: tuple[Division, ...], values: Array) -> float:
    """Return the whole turn of directions, which only a series can take the short way round."""
    if len(divisions) > 1:
        raise ValueError("circular is for splitting along one axis, and not for a map.")
    return checked_turn(options.circular, values)


def daily_cycle_notes(model: DetailModel, name: str, splits_days: bool) -> list[str]:
    """Say that split days get no daily cycle, unless the data are rain by all appearances."""
    may_have_one = _HAS_DAILY_CYCLE.search(name) or (model.codebook and not model.raininess)
    return [NO_DAILY_CYCLE] if splits_days and model.varies and may_have_one else []


def check_part_count(count: int, most: int = MAX_PARTS) -> None:
    if count > most:
        raise ValueError(f"to would give {count:,} parts, past the limit of {most:,} in memory.")


def with_slots(values: Array, slots: Array, count: int) -> Array:
    """Rows put in their periods' places, with NaN for the periods that have none."""
    placed = np.full((count, *values.shape[1:]), np.nan)
    placed[slots] = values
    return placed
