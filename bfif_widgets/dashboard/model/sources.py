"""Where an explorer's samples come from: a function, or data."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ...core.grid import Grid
from ...core.interpolant import Interpolant
from ...core.samples import Samples, meaning_of, notes_apart_from_meaning
from ...examples import Dataset, Example
from ...formula import Formula, constants, formula_latex
from ...fractal.base import SelfAffine, origin_of
from ...fractal.dimension import dimension_of_data
from ...fractal.studies import (
    DataStudy,
    Study,
    data_study,
    function_study,
    options_of,
    straight_lines,
)
from ...measured.downscale.samples import to_cells
from .open_file import OpenFile

Kept = TypeVar("Kept")
TYPED, TYPED_TITLE = "points", "Your points"
FEWEST_FOR_A_DIMENSION = {1: 50, 2: 250}
# The largest excess over the domain's dimension that is offered. Rougher data are noise at their
# spacing.
_ROUGHEST_OFFERED = 0.95
FEWEST_POINTS, MOST_TYPED = 3, 500


def typed_domain(text: str, dimensions: int) -> list[Any]:
    wanted = "two numbers, as in 0, 2*pi" if dimensions == 1 else "three points (x, y)"
    try:
        numbers = constants(text)
    except ValueError as error:
        raise ValueError(f"The domain must be {wanted}. {error}") from None
    if len(numbers) != dimensions * (dimensions + 1):
        raise ValueError(f"The domain must be {wanted}, not {len(numbers)} numbers.")
    return list(numbers if dimensions == 1 else zip(numbers[::2], numbers[1::2], strict=True))


class _LastResult:
    _last: tuple[Any, Any] | None = None

    def kept(self, key: Any, make: Callable[[], Kept]) -> Kept:
        """Return ``make()``, or its previous result if the key has not changed."""
        last = self._last  # Read once, since a study's thread may replace it.
        if last is None or last[0] != key:
            last = self._last = key, make()
        return last[1]


class FunctionSource(_LastResult):
    notes: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    file = samples = finer = None
    given: Any = None
    """The interpolant that was built from the function in code, if the explorer began with one."""
    meaning, quantity = "readings", ""
    original: "FunctionSource | None" = None
    """If the corners were moved, the same function on its original domain."""

    def __init__(self, example: Example) -> None:
        self.example = example
        self.title, self.function, self.integral = example.title, example.function, example.integral
        self.dimensions = np.ndim(example.domain)
        self._studies: dict[str, Study] = {}

    @classmethod
    def of(cls, function: Any, domain: Any, integral: float | None) -> "FunctionSource":
        title = getattr(function, "__name__", "").strip("<>").removeprefix("lambda")
        return cls(Example("custom", title or "Your function", function, domain, integral))

    def with_integral(self, integral: float) -> "FunctionSource":
        source = FunctionSource(replace(self.example, integral=integral))
        source.original = self.original
        return source

    @classmethod
    def typed(cls, text: str, domain: str, dimensions: int) -> "FunctionSource":
        formula = Formula(text, "xy"[:dimensions])
        corners = typed_domain(domain, dimensions)
        return cls(Example("formula", "Formula", formula, corners, None, formula_latex(formula)))

    def study(self, scheme: str) -> Study:
        if scheme not in self._studies:
            domain, integral = self.example.domain, self.example.integral
            self._studies[scheme] = function_study(self.function, domain, scheme, integral)
        return self._studies[scheme]


class DataSource(_LastResult):
    """Data as the source of samples. ``whole`` is built on demand, as triangulating is slow."""

    function = None
    finer: Samples | None = None
    """A finer record that comes with the data."""

    def __init__(
        self,
        samples: Samples,
        file: OpenFile | None = None,
        given: Interpolant | None = None,
        integral: float | None = None,
    ) -> None:
        self.integral = integral
        self.title, self.names = samples.source, samples.labels
        self.notes = notes_apart_from_meaning(samples)
        self.samples, self.file, self.given = samples, file, given
        self.dimensions, self.count = np.ndim(samples.points), len(samples.values)
        self.meaning = samples.meaning
        """What the values mean, until the user chooses otherwise."""
        is_held = self.meaning == "held"
        if (self.dimensions == 2) if is_held else self.meaning != "readings" and self.why_no_cells:
            self.meaning = "readings"  # The page cannot draw them as anything else.
        self.why_meaning = meaning_of(samples).sentence
        if meaning_of(samples) == ("readings", "default") or self.meaning != samples.meaning:
            self.why_meaning = ""

    @classmethod
    def of(cls, data: Dataset | Interpolant, title: str = "Your data") -> "DataSource":
        if isinstance(data, Dataset):
            meaning = "readings" if data.meaning == "points" else data.meaning
            samples = Samples(*data.load(), (data.credit,), data.columns, data.title)
            source = cls(replace(samples, meaning=meaning, meaning_basis="default"))
            source.why_meaning = ""
            if data.load_finer:
                source.finer = Samples(*data.load_finer(), (), data.columns, "its own hours")
            return source
        return cls(Samples(*data.samples, source=title), given=data)

    def with_integral(self, integral: float) -> "DataSource":
        source = copy.copy(self)
        source.integral = integral
        vars(source).pop("_study", None)
        return source

    @property
    def quantity(self) -> str:
        """The name of the values, which tells the variables or columns of one file apart."""
        return self.names[-1] if self.names else ""

    def study(self, scheme: str = "") -> DataStudy:
        return self._study

    @cached_property
    def _study(self) -> DataStudy:
        return data_study(
            self.given or straight_lines(self.samples.x, self.samples.values), self.integral
        )

    @property
    def whole(self) -> SelfAffine:
        """Straight lines through all the samples."""
        return self._study.whole

    @cached_property
    def why_no_cells(self) -> str:
        """The reason why the samples cannot stand for periods or pixels, or "" if they can."""
        try:
            if self.samples.lattice is None:
                to_cells(self.samples)
        except ValueError as error:
            return str(error)
        return ""

    @property
    def is_whole_grid(self) -> bool:
        if lattice := self.samples.lattice:
            return min(lattice.shape) > 2 and self.count == math.prod(lattice.shape)
        return self.grid is not None

    @cached_property
    def grid(self) -> Grid | None:
        """A surface's samples as a grid, if they form a complete one."""
        values = np.asarray(self.samples.values, float)
        grid = (
            Grid.among(np.asarray(self.samples.points, float), values) if values.ndim == 1 else None
        )
        return grid if grid and min(grid.z.shape) > 2 and np.isfinite(grid.z).all() else None

    @cached_property
    def dimension(self) -> float | None:
        """An estimate of the data's own box dimension, if there are enough of them."""
        return dimension_of_data(*self.whole.samples)

    @property
    def supported_dimension(self) -> float | None:
        """The estimate of the dimension, or None if the samples are too few or look like noise."""
        is_supported = self.count >= FEWEST_FOR_A_DIMENSION[self.dimensions]
        is_noise = is_supported and (self.dimension or 0) > self.dimensions + _ROUGHEST_OFFERED
        return self.dimension if is_supported and not is_noise else None


Source = FunctionSource | DataSource


def source_of(interpolant: Any, integral: float | None) -> Source:
    """Return the source of an interpolant: the function that it samples, if known, or its data."""
    origin = origin_of(interpolant)
    # A recurrent curve's domains hold only for one number of intervals, so it is treated as data.
    if origin is None or "domains" in options_of(interpolant):
        data = DataSource.of(interpolant)
        return data if integral is None else data.with_integral(integral)
    is_curve = interpolant.dimensions == 1
    domain = interpolant.x[[0, -1]] if is_curve else interpolant.partition.triangle
    source = FunctionSource.of(origin.function, domain.tolist(), integral)
    source.given = interpolant
    return source
