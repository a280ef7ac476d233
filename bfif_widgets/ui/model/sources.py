"""Where an explorer's samples come from: a function, or data."""

from functools import cached_property
from typing import Any

from ...core.curve.fractal_curve import FractalCurve
from ...core.surface.fractal_surface import FractalSurface
from ...examples import Dataset, Example
from ...formula import Formula, constants
from ...io.read.samples import Samples
from ...io.write.latex import formula_latex
from ...study.convergence import CurveDataStudy, FunctionStudy, Study, SurfaceDataStudy
from ...study.dimension import estimate_dimension


class FunctionSource:
    notes: tuple[str, ...] = ()

    def __init__(self, example: Example) -> None:
        self.example = example
        self.title, self.function = example.title, example.function
        self._studies: dict[str, Study] = {}

    @classmethod
    def typed(cls, text: str, domain: str, dimensions: int) -> "FunctionSource":
        formula = Formula(text, "xy"[:dimensions])
        wanted = "two numbers, as in 0, 2*pi" if dimensions == 1 else "three points (x, y)"
        try:
            numbers = constants(domain)
        except ValueError as error:
            raise ValueError(f"The domain must be {wanted}. {error}") from None
        if len(numbers) != dimensions * (dimensions + 1):
            raise ValueError(f"The domain must be {wanted}, not {len(numbers)} numbers.")
        corners = (
            numbers if dimensions == 1 else list(zip(numbers[::2], numbers[1::2], strict=True))
        )
        return cls(Example("formula", "Formula", formula, corners, None, formula_latex(formula)))

    def study(self, scheme: str) -> Study:
        if scheme not in self._studies:
            domain, integral = self.example.domain, self.example.integral
            self._studies[scheme] = FunctionStudy(self.function, domain, scheme, integral)
        return self._studies[scheme]


class DataSource:
    function = None

    def __init__(
        self, title: str, whole: Any, names: tuple[str, ...] = (), notes: tuple[str, ...] = ()
    ) -> None:
        self.title, self.names, self.notes = title, names, notes
        kind: Any = CurveDataStudy if isinstance(whole, FractalCurve) else SurfaceDataStudy
        self._study = kind(whole)
        self.whole, self.count = self._study.whole, self._study.count

    @classmethod
    def of(cls, data: Dataset | Samples) -> "DataSource":
        if isinstance(data, Dataset):
            data = Samples(*data.load(), (data.credit,), data.columns, data.title)
        build: Any = FractalCurve if data.points.ndim == 1 else FractalSurface.from_points
        return cls(data.source, build(data.points, data.values, 0), data.names, data.notes)

    def study(self, scheme: str) -> Study:
        return self._study

    @cached_property
    def dimension(self) -> float | None:
        """An estimate of the data's own box dimension, if there are enough of them."""
        whole = self.whole
        try:
            if isinstance(whole, FractalCurve):
                return estimate_dimension(whole.x, whole.y)
            return estimate_dimension(
                whole.partition.points[: self.count], whole.values[: self.count]
            )
        except ValueError:
            return None


Source = FunctionSource | DataSource
