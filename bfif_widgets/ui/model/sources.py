"""Where an explorer's samples come from: a function, or data."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ...core.interpolant import Interpolant
from ...core.self_affine import SelfAffine
from ...core.surface.grid import Grid
from ...examples import Dataset, Example
from ...formula import Formula, constants
from ...io.read.samples import Samples
from ...io.split.framed import to_cells
from ...io.write.latex import formula_latex
from ...study.dimension import own_dimension
from ...study.levels import Study, function_study
from ...study.thinning import DataStudy, data_study, straight_lines
from .open_file import OpenFile

Kept = TypeVar("Kept")
TYPED, TYPED_TITLE = "points", "Your points"
MOST_TYPED = 500


def typed_domain(text: str, dimensions: int) -> list[Any]:
    wanted = "two numbers, as in 0, 2*pi" if dimensions == 1 else "three points (x, y)"
    try:
        numbers = constants(text)
    except ValueError as error:
        raise ValueError(f"The domain must be {wanted}. {error}") from None
    if len(numbers) != dimensions * (dimensions + 1):
        raise ValueError(f"The domain must be {wanted}, not {len(numbers)} numbers.")
    return list(numbers if dimensions == 1 else zip(numbers[::2], numbers[1::2], strict=True))


class _Keeper:
    _last: tuple[Any, Any] | None = None

    def kept(self, key: Any, make: Callable[[], Kept]) -> Kept:
        """``make()``, or what it gave last time if the key is the same."""
        if self._last is None or self._last[0] != key:
            self._last = key, make()
        return self._last[1]


class FunctionSource(_Keeper):
    notes: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    file = samples = given = None
    meaning = "points"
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


class DataSource(_Keeper):
    """Triangulating a large grid takes long, so ``whole`` waits until it is needed."""

    function = None

    def __init__(
        self, samples: Samples, file: OpenFile | None = None, given: Interpolant | None = None
    ) -> None:
        self.title, self.names, self.notes = samples.source, samples.labels, samples.notes
        self.samples, self.file, self.given = samples, file, given
        self.dimensions, self.count = np.ndim(samples.points), len(samples.values)
        self.meaning = "means" if samples.are_means and not self.why_no_cells else "points"
        """What the values are, until their user says otherwise."""

    @classmethod
    def of(cls, data: Dataset | Interpolant, title: str = "Your data") -> "DataSource":
        if isinstance(data, Dataset):
            source = cls(Samples(*data.load(), (data.credit,), data.columns, data.title))
            source.meaning = data.meaning
            return source
        return cls(Samples(*data.samples, source=title), given=data)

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
        """Empty if the samples can stand for periods or pixels."""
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
Snapshot = tuple[dict[str, Any], Source]
