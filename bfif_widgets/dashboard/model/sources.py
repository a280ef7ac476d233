"""Where an explorer's samples come from: a function, data, or an open file."""

import io
import math
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ...core.grid import Grid
from ...core.interpolant import Call, Interpolant
from ...core.samples import Samples
from ...core.units import bare_name
from ...examples import Dataset, Example
from ...formula import Formula, constants, formula_latex
from ...fractal.base import SelfAffine
from ...fractal.convergence import DataStudy, Study, data_study, function_study, straight_lines
from ...fractal.dimension import own_dimension
from ...io.read.content import companions_of, is_file, read_bytes
from ...io.read.errors import ReadError
from ...io.read.reader import read_samples
from ...measured.downscale.samples import to_cells
from .meaning import first_meaning

Kept = TypeVar("Kept")
TYPED, TYPED_TITLE = "points", "Your points"
MOST_TYPED = 500
_MOST_TRIED = 4


@dataclass(frozen=True, eq=False)
class OpenFile:
    name: str
    content: Any
    options: dict[str, Any] = field(default_factory=dict)
    path: str | None = None
    is_typed: bool = False
    companions: dict[str, bytes] = field(default_factory=dict)

    @classmethod
    def of(cls, source: Any, **options: Any) -> "OpenFile":
        if not is_file(source):
            return cls("Your data", source).answered(**options)
        content, name = read_bytes(source)
        path = os.fspath(source) if isinstance(source, str | os.PathLike) else None
        return cls(name, content, {}, path, companions=companions_of(source)).answered(**options)

    def answered(self, **options: Any) -> "OpenFile":
        """The same file with other options; None takes an answer back."""
        merged = {k: _plain(v) for k, v in (self.options | options).items() if v is not None}
        return replace(self, options=merged)

    @cached_property
    def samples(self) -> Samples:
        if not isinstance(self.content, bytes):
            return replace(read_samples(self.content, **self.options), source=self.name)
        file: Any = io.BytesIO(self.content)
        file.name, file.companions = self.name, self.companions
        return read_samples(file, **self.options)

    def with_dates(self, name: str = "") -> "OpenFile":
        """Answer a table that asks for columns: with its dates, and the column of this name.

        Without a name, take the first. Return the file as it is, if that does not settle it.
        """
        try:
            _ = self.samples
        except ReadError as error:
            choices = error.choices if error.option == "columns" else ()
            for x in choices[:_MOST_TRIED]:
                others = [
                    y for y in choices if y != x and (not name or bare_name(y) == bare_name(name))
                ]
                with suppress(ReadError):
                    if others and (file := self.answered(columns=[x, others[0]])).has_dates:
                        return file
        return self

    @property
    def has_dates(self) -> bool:
        return self.samples.points.dtype.kind == "M"

    @property
    def call(self) -> Call | None:
        """The call that reads the file as it was read here."""
        is_bytes = isinstance(self.content, bytes) and not self.is_typed
        return (
            Call("read_samples", {"path": self.path or self.name}, self.options)
            if is_bytes
            else None
        )


def _plain(value: Any) -> Any:
    """Convert an option to something that generated code can spell."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return value.tolist()
    return (
        [_plain(item) for item in value]
        if isinstance(value, Iterable) and not isinstance(value, str)
        else value
    )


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
Snapshot = tuple[dict[str, Any], Source]
