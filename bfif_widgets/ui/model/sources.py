"""Where an explorer's samples come from: a function, or data."""

from functools import cached_property

from ...core.interpolant import Interpolant
from ...examples import Dataset, Example
from ...formula import Formula, constants
from ...io.read.samples import Samples
from ...io.write.latex import formula_latex
from ...study.dimension import estimate_dimension
from ...study.levels import FunctionStudy, Study, data_study, straight_lines
from .open_file import OpenFile


class FunctionSource:
    notes: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    file = None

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
        self,
        title: str,
        whole: Interpolant,
        names: tuple[str, ...] = (),
        notes: tuple[str, ...] = (),
        file: OpenFile | None = None,
    ) -> None:
        self.title, self.names, self.notes, self.file = title, names, notes, file
        self._study = data_study(whole)
        self.whole, self.count = self._study.whole, self._study.count

    @classmethod
    def of(cls, data: Dataset | Samples, file: OpenFile | None = None) -> "DataSource":
        if isinstance(data, Dataset):
            data = Samples(*data.load(), (data.credit,), data.columns, data.title)
        whole = straight_lines(data.points, data.values)
        return cls(data.source, whole, data.names, data.notes, file)

    def study(self, scheme: str) -> Study:
        return self._study

    @cached_property
    def dimension(self) -> float | None:
        """An estimate of the data's own box dimension, if there are enough of them."""
        try:
            return estimate_dimension(*self.whole.samples)
        except ValueError:
            return None


Source = FunctionSource | DataSource
