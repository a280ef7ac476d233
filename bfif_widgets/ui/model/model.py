"""An explorer's settings, and the one interpolant that they describe."""

import os
from typing import Any, ClassVar

from traitlets import Any as AnyTrait
from traitlets import HasTraits, Unicode

from ...core.alpha import TargetDimension, is_rule
from ...core.interpolant import Interpolant
from ...core.self_affine import SelfAffine
from ...core.validation import MAX_INTERVALS, finite_array, shown, whole_number
from ...core.walk import MAX_STEPS
from ...examples import Dataset, Example
from ...io.read.samples import Samples
from ...io.write.code import to_python
from ...study.convergence_table import ConvergenceTable
from ...study.levels import Study
from .open_file import OpenFile
from .setting import Setting, SettingError, Settings, commit, setting_names
from .sources import DataSource, FunctionSource, Source

FIT = "fit"
_ROUGHEST_START = 0.6  # Above the domain's dimension; rougher pictures hide the data.


class Model(HasTraits):
    """What curves and surfaces share. It knows no widget."""

    dimensions: ClassVar[int]
    catalogue: ClassVar[dict[str, Example | Dataset]]

    example = Setting()
    subdivisions = Setting()
    degree = Setting(1)
    alpha = Setting()
    step = Setting(None, allow_none=True)
    formula = Setting()
    formula_domain = Setting()

    interpolant = AnyTrait(read_only=True)
    warning = Unicode(read_only=True)
    source = AnyTrait(read_only=True, help="The function or the data that the samples are from.")

    def __init__(
        self, given: Any, domain: Any, true_integral: float | None, chosen: Settings
    ) -> None:
        super().__init__()
        self._loaded: dict[str, Source] = {}
        self._table: tuple[Any, ConvergenceTable] | None = None
        if callable(given) and not isinstance(given, Interpolant):
            if domain is None:
                raise SettingError("domain must be given with a function, not None.")
            title = getattr(given, "__name__", "").strip("<>").replace("lambda", "")
            example = Example("custom", title or "Your function", given, domain, true_integral)
            self._change({"example": "custom"} | chosen, FunctionSource(example))
        elif isinstance(given, os.PathLike):
            self.show_file(OpenFile.of(given), chosen)
        elif isinstance(given, Interpolant | Samples):
            self._load(given, chosen)
        else:
            self._change({"example": given or self.example} | chosen)

    def configure(self, **settings: Any) -> None:
        """Change several settings at once. If that fails, none changes."""
        known = self.settings()
        if unknown := set(settings) - set(known):
            raise SettingError(f"The settings are {', '.join(known)}, not {min(unknown)!r}.")
        if "alpha" in settings:
            settings["alpha"] = _plain(settings["alpha"])
        if not all(type(v) is type(known[k]) and v == known[k] for k, v in settings.items()):
            self._change(settings)

    def load(self, data: Any, columns: Any = None, **options: Any) -> None:
        """Show an interpolant, ``Samples``, or a file, read with ``read_samples``' options."""
        if isinstance(data, Interpolant | Samples):
            self._load(data, {})
        else:
            self.show_file(OpenFile.of(data, columns=columns, **options), {})

    def show_file(self, file: OpenFile, chosen: Settings) -> None:
        self._load(file.samples, chosen, file)

    @property
    def table(self) -> ConvergenceTable:
        """The convergence study that the page shows."""
        alpha = self.alpha if is_rule(self.alpha) and self.alpha != FIT else self.mean_alpha
        key = self.study, alpha, sorted({1, 2, self.degree}), self._table_rows()
        if self._table is None or self._table[0] != key:
            self._table = key, self.study.table(*key[1:])
        return self._table[1]

    def to_python(self) -> str:
        """Code that rebuilds ``interpolant`` exactly."""
        return to_python(self.interpolant, self.source.function)

    @property
    def study(self) -> Study:
        return self.source.study(getattr(self, "scheme", "uniform"))

    @property
    def mean_alpha(self) -> float:
        return float(self.interpolant.mean_alpha)

    def titles(self) -> dict[str, str]:
        titles = {name: entry.title for name, entry in self.catalogue.items()}
        custom = {"custom": self._loaded["custom"].title} if "custom" in self._loaded else {}
        return titles | {"formula": "Your own formula…"} | custom

    def settings(self) -> Settings:
        return {name: getattr(self, name) for name in setting_names(type(self))}

    def _load(
        self, data: Interpolant | Samples, chosen: Settings, file: OpenFile | None = None
    ) -> None:
        dimensions = data.points.ndim if isinstance(data, Samples) else data.dimensions
        if dimensions != self.dimensions:
            kind = "a curve" if dimensions == 1 else "a surface"
            raise SettingError(f"The data are {kind}, which this explorer cannot show.")
        if isinstance(data, Samples):
            source = DataSource.of(data, file)
        else:
            source = DataSource("Your data", data)
            if isinstance(data, SelfAffine):
                chosen = {"alpha": data.compact_alpha, "degree": data.degree} | chosen
        self._change({"example": "custom"} | chosen, source)

    def _change(self, changes: Settings, source: Source | None = None) -> None:
        """Build first and commit afterwards, so that a failure leaves all as it was."""
        before = self.settings()
        try:
            source = source or self._find_source(before | changes)
            settings = before | (self._start_on(source) if source is not self.source else {})
            settings |= changes
            settings["alpha"] = _plain(settings["alpha"])
            settings["subdivisions"] = whole_number(
                "subdivisions", settings["subdivisions"], 2, MAX_INTERVALS
            )
            if settings["step"] is not None:
                settings["step"] = whole_number("step", settings["step"], 0, MAX_STEPS)
            self._adapt(settings, changes, source)
            interpolant = self._build(settings, source)
        except ValueError as error:
            raise SettingError(str(error)) from None
        settings["degree"] = interpolant.degree
        self._loaded[settings["example"]] = source
        results = {"source": source, "interpolant": interpolant, "warning": interpolant.fallback}
        commit(self, results | settings)

    def _find_source(self, settings: Settings) -> Source:
        name, typed = settings["example"], (settings["formula"], settings["formula_domain"])
        if not isinstance(name, str) or name not in self.titles():
            raise ValueError(
                f"example must be one of {', '.join(self.titles())}, not {shown(name)}."
            )
        if typed != (self.formula, self.formula_domain) or name == "formula":
            if typed == (self.formula, self.formula_domain) and "formula" in self._loaded:
                return self._loaded["formula"]
            source = FunctionSource.typed(*typed, self.dimensions)
            if name == "formula":
                return source
            self._loaded.pop("formula", None)
        if name in self._loaded:
            return self._loaded[name]
        entry = self.catalogue[name]
        return FunctionSource(entry) if isinstance(entry, Example) else DataSource.of(entry)

    def _start_on(self, source: Source) -> Settings:
        """The settings that change with the source."""
        if isinstance(source, DataSource):
            # On a long series all useful α are tiny; a target dimension finds them.
            above = (source.dimension or self.dimensions + 0.3) - self.dimensions
            target = round(self.dimensions + min(above, _ROUGHEST_START), 2)
            return {"alpha": TargetDimension(target)}
        if isinstance(self.source, DataSource):
            return {name: self.trait_defaults(name) for name in ("alpha", "subdivisions")}
        return {}

    def _adapt(self, settings: Settings, changes: Settings, source: Source) -> None:
        """Move the settings that cannot stay as they are beside the changed ones."""
        raise NotImplementedError

    def _build(self, settings: Settings, source: Source) -> SelfAffine:
        raise NotImplementedError

    def _table_rows(self) -> list[int]:
        """The usual subdivisions, with the current ones in place of any too close to them."""
        apart = (n for n in self.study.ladder if not 0.86 < n / self.subdivisions < 1.16)
        return sorted({*apart, self.subdivisions})

    def subdivision_range(self) -> tuple[int, int, int] | None:
        """The slider's lowest, highest and step; None where the data fix the cells."""
        raise NotImplementedError

    def rules(self) -> list[str]:
        return ["inverse-square", "matched"]


def _plain(alpha: Any) -> Any:
    """α as something that compares and hashes: a rule, a float, or a tuple of floats."""
    if is_rule(alpha) or type(alpha) is float:
        return alpha
    try:
        values = finite_array("alpha", alpha)
    except ValueError as error:
        raise SettingError(str(error)) from None
    return tuple(values.tolist()) if values.ndim else float(values)
