"""One call of ``downscale``: what was asked, what was learnt, and the parts of any window."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arrays import Array, blocks
from ...core.cascade.engine.descent import Cascade, Field, Window, clipped, widened
from ...core.cascade.engine.sampling import Block, sample_blocks
from ...core.cascade.splitting import MAX_RASTER_FACTOR, Cut, split
from ...core.cascade.teaching import learn
from ...core.measured.bounds import Bounds
from ...core.measured.drawn import checked_alpha, checked_seed
from ...core.validation import shown, whole_number

MAX_FACTOR = 20_000_000
MAX_PARTS = 250_000_000  # In memory at once.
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
class Request:
    """The arguments of ``downscale``, checked."""

    to: Any
    totals: bool = False
    bounds: Bounds | None = None
    """None leaves them to the data."""
    alpha: Any = "auto"
    seed: int = 0
    label: str = "left"

    @classmethod
    def checked(
        cls, to: Any, totals: Any, bounds: Any, alpha: Any, rng: Any, label: Any
    ) -> "Request":
        if not isinstance(totals, bool | np.bool_):
            raise ValueError(f"totals must be True or False, not {shown(totals)}.")
        if not isinstance(label, str) or label not in ("left", "right"):
            raise ValueError(f"label must be 'left' or 'right', not {shown(label)}.")
        is_auto = isinstance(bounds, str) and bounds == "auto"
        checked = None if is_auto else Bounds.checked(bounds)
        return cls(to, bool(totals), checked, alpha, checked_seed(rng), label)

    @property
    def factor(self) -> int:
        """``to``, for data without dates."""
        if isinstance(self.to, str):
            raise ValueError(f"to must be a whole factor for data without dates, not {self.to!r}.")
        return whole_number("to", self.to, 1, MAX_FACTOR)


@dataclass(frozen=True, eq=False)
class Division:
    """How one axis is split."""

    cut: Cut
    widths: Array | None = None
    """Those of the given cells, if they differ."""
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


class Job:
    """``read_blocks`` gives some blocks of a stack of ``layers`` slices, along a last axis."""

    def __init__(
        self,
        request: Request,
        divisions: tuple[Division, ...],
        read_blocks: Callable[[list[Block]], Array],
        layers: int = 1,
    ) -> None:
        if len(divisions) == 2 and request.factor > MAX_RASTER_FACTOR:
            raise ValueError(
                f"to may be at most {MAX_RASTER_FACTOR:,} for a raster, not {request.to}."
            )
        self.request, self.divisions = request, divisions
        self.shape = tuple(division.cut.size for division in divisions)
        self.widths = tuple(division.widths for division in divisions)
        alpha = checked_alpha(request.alpha, len(divisions))
        if not math.prod(self.shape) * layers:
            raise ValueError("data is empty.")
        chosen = sample_blocks(self.shape, layers)
        sample = np.array(read_blocks(chosen), float)
        for n, (_, window) in enumerate(chosen):
            sample[..., n : n + 1] = self._as_means(sample[..., n : n + 1], window)
        self.lesson = learn(sample, chosen, self.widths, self._bounds_of_means())
        self.alpha = self.lesson.auto_alpha if alpha is None else alpha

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
            field = Field.near(means[..., batch], around, self.shape, self.widths, layers[batch])
            cascade = Cascade(field, self.lesson, self.alpha, self.request.seed)
            split(cascade, cuts, window, parts[..., batch])
        if self.request.totals and (weights := self.divisions[0].weights(window[0])[1]) is not None:
            parts *= weights[:, None]
        return parts

    def notes(self, name: str = "") -> tuple[str, ...]:
        """``name`` is that of the values, with their unit."""
        is_cyclic = self.divisions[0].splits_days and has_daily_cycle(name)
        notes = self.lesson.notes if self.alpha else ()
        return (*notes, NO_DAILY_CYCLE) if is_cyclic and self.lesson.varies else notes

    def _bounds_of_means(self) -> Bounds | None:
        bounds, lengths = self.request.bounds, self.divisions[0].cut.lengths
        if bounds is None or lengths is None or not self.request.totals:
            return bounds
        shortest = lengths.min() / lengths.max()  # A shorter part gets a smaller amount.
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
        bounds, name = self._bounds_of_means(), "data"
        if self.request.totals:
            for axis, (own, cells) in enumerate(zip(self.divisions, window, strict=True)):
                values = values / own.weights(cells)[0].reshape(-1, *[1] * (len(window) - axis))
            name = "data, shared evenly among its parts,"
            if bounds:  # A total that just fits may miss by its rounding.
                nearest = values.clip(*bounds)
                values = np.where(np.isclose(values, nearest, 1e-15, 0), nearest, values)
        if bounds:
            bounds.check(name, values, place)
        return values


def split_stack(
    stack: Array, request: Request, divisions: tuple[Division, ...], first_layer: int = 0
) -> tuple[Array, Job]:
    """All the parts of an array in memory, whose last axis counts its slices."""
    layers = stack.shape[-1]
    check_part_count(math.prod(division.part_count for division in divisions) * layers)
    if stack.size and np.isnan(stack).all():
        raise ValueError(NO_VALUES)

    def read_blocks(chosen: list[Block]) -> Array:
        return np.stack([stack[..., layer][window] for layer, window in chosen], axis=-1)

    job = Job(request, divisions, read_blocks, layers)
    whole = tuple(slice(0, size) for size in job.shape)
    return job.parts(stack, whole, first_layer + np.arange(layers)), job


def has_daily_cycle(name: str) -> bool:
    """By the name and the unit of some values."""
    return bool(_HAS_DAILY_CYCLE.search(name))


def check_part_count(count: int, most: int = MAX_PARTS) -> None:
    if count > most:
        raise ValueError(f"to would give {count:,} parts, past the limit of {most:,} in memory.")


def with_slots(values: Array, slots: Array, count: int) -> Array:
    """Rows put in their periods' places, with NaN for the periods that have none."""
    placed = np.full((count, *values.shape[1:]), np.nan)
    placed[slots] = values
    return placed
