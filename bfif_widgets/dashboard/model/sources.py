"""Where an explorer's samples come from: a function, or data."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ...core.grid import Grid
from ...core.interpolant import Interpolant
from ...core.samples import Samples
from ...examples import Dataset, Example
from ...formula import Formula, constants, formula_latex
from ...fractal.base import SelfAffine
from ...fractal.convergence import DataStudy, Study, data_study, function_study, straight_lines
from ...fractal.dimension import own_dimension
from ...measured.downscale.samples import to_cells
from .meaning import first_meaning
from .open_file import OpenFile

Kept = TypeVar("Kept")
TYPED, TYPED_TITLE = "points", "Your points"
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
        """``make()``, or what it gave last time if the key is the same."""
        if self._last is None or self._last[0] != key:
            self._last = key, make()
        return self._last[1]


class FunctionSource(_LastResult):
    notes: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    file = samples = given = finer = None
    meaning, quantity = "points", ""
    original: "FunctionSource | None" = None
    """The same function on its usual domain, if this is another."""

    def __init__(self, example: Example) -> None:
        self.example = example
        self.title, self.function = example.title, example.function
        self.dimensions = np.ndim(example.domain)
        self._studies: dict[str, Study] = {}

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
    """Data as the source of samples. Triangulating them takes long, so ``whole`` waits."""

    function = None
    finer: Samples | None = None
    """A finer record that comes with the data."""

    def __init__(
        self, samples: Samples, file: OpenFile | None = None, given: Interpolant | None = None
    ) -> None:
        self.title, self.names, self.notes = samples.source, samples.labels, samples.notes
        self.samples, self.file, self.given = samples, file, given
        self.dimensions, self.count = np.ndim(samples.points), len(samples.values)
        meaning, reason = first_meaning(samples)
        self.meaning = meaning if reason and not self.why_no_cells else "points"
        """What the values are, until their user says otherwise."""
        self.why_meaning = f"{reason}, so they open as {meaning}." * (self.meaning != "points")

    @classmethod
    def of(cls, data: Dataset | Interpolant, title: str = "Your data") -> "DataSource":
        if isinstance(data, Dataset):
            source = cls(Samples(*data.load(), (data.credit,), data.columns, data.title))
            source.meaning, source.why_meaning = data.meaning, ""
            if data.load_finer:
                source.finer = Samples(*data.load_finer(), (), data.columns, "its own hours")
            return source
        return cls(Samples(*data.samples, source=title), given=data)

    @property
    def quantity(self) -> str:
        """The name of the values, which tells the variables or columns of one file apart."""
        return self.names[-1] if self.names else ""

    def study(self, scheme: str = "") -> DataStudy:
        return self._study

    @cached_property
    def _study(self) -> DataStudy:
        return data_study(self.given or straight_lines(self.samples.x, self.samples.values))

    @property
    def whole(self) -> SelfAffine:
        """Straight lines through all the samples."""
        return self._study.whole

    @cached_property
    def why_no_cells(self) -> str:
        """Why the samples cannot stand for periods or pixels; empty if they can."""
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
        """A surface's samples as a grid, if they are a whole one."""
        values = np.asarray(self.samples.values, float)
        grid = (
            Grid.among(np.asarray(self.samples.points, float), values) if values.ndim == 1 else None
        )
        return grid if grid and min(grid.z.shape) > 2 and np.isfinite(grid.z).all() else None

    @cached_property
    def dimension(self) -> float | None:
        """An estimate of the data's own box dimension, if there are enough of them."""
        return own_dimension(*self.whole.samples)


Source = FunctionSource | DataSource
