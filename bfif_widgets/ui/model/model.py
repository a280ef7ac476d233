"""An explorer's settings, and the one interpolant that they describe."""

from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
from traitlets import Any as AnyTrait
from traitlets import HasTraits, Int, Unicode

from ...core.alpha import is_rule
from ...core.interpolant import Interpolant
from ...core.multiscale.any_multiscale import Multiscale
from ...core.validation import MAX_INTERVALS, finite_array, shown, whole_number
from ...core.walk import MAX_STEPS
from ...examples import Dataset, Example
from ...io.read.samples import Samples
from ...io.write.code import script_for
from ...study.convergence_table import ConvergenceTable
from ...study.levels import Study
from ...study.scores import HoldoutTable
from .construction import BERNSTEIN, FIT, GIVEN, MULTISCALE, Construction
from .measurements import Measurements
from .open_file import OpenFile
from .setting import Setting, SettingError, Settings, commit, setting_names
from .showpieces import Showpiece
from .sources import MOST_TYPED, TYPED, TYPED_TITLE, DataSource, FunctionSource, Snapshot, Source


class Model(HasTraits):
    """What curves and surfaces share. It knows no widget."""

    dimensions: ClassVar[int]
    catalogue: ClassVar[dict[str, Example | Dataset]]

    first_points: ClassVar[tuple[Any, Any]]
    highest_degree: ClassVar[int]
    showpieces: ClassVar[dict[str, Showpiece]]
    constructions: ClassVar[dict[str, Construction]]

    example = Setting()
    construction = Setting(BERNSTEIN)
    rng = Setting(0)
    subdivisions = Setting()
    degree = Setting(1)
    alpha = Setting()
    step = Setting(None, allow_none=True)
    alpha_formula = Setting()
    formula = Setting()
    formula_domain = Setting()

    interpolant = AnyTrait(read_only=True)
    warning = Unicode(read_only=True)
    revision = Int(0, read_only=True, help="Counts the changes.")
    source = AnyTrait(read_only=True, help="The function or the data that the samples are from.")

    def __init__(
        self, given: Any, domain: Any, true_integral: float | None, chosen: Settings
    ) -> None:
        super().__init__()
        self._loaded: dict[str, Source] = {}
        self._table: tuple[Any, ConvergenceTable] | None = None
        self._measurements: Measurements | None = None
        if callable(given) and not isinstance(given, Interpolant):
            if domain is None:
                raise SettingError("domain must be given with a function, not None.")
            title = getattr(given, "__name__", "").strip("<>").replace("lambda", "")
            example = Example("custom", title or "Your function", given, domain, true_integral)
            self._change({"example": "custom"} | chosen, FunctionSource(example))
        elif given is None or isinstance(given, str):
            self._change({"example": given or self.example} | chosen)
        elif isinstance(given, Interpolant | Samples):
            self._load(given, chosen)
        else:
            self.show_file(OpenFile.of(given if domain is None else (given, domain)), chosen)

    def configure(self, **settings: Any) -> None:
        """Change several settings at once. If that fails, none changes."""
        known = self.settings()
        if unknown := set(settings) - set(known):
            raise SettingError(f"The settings are {', '.join(known)}, not {min(unknown)!r}.")
        if "alpha" in settings:
            settings["alpha"] = _plain(settings["alpha"])
        if not all(type(v) is type(known[k]) and v == known[k] for k, v in settings.items()):
            self._change(settings)

    def pick(self, example: str) -> None:
        """As the page does it: measured data open with the construction that is made for them."""
        source = self._loaded.get(example) or self.catalogue.get(example)
        if example == TYPED:
            self.configure(example=example, construction=BERNSTEIN, alpha=0.3)
        elif example in self.showpieces or getattr(source, "given", None):
            self.configure(example=example)
        else:
            is_data = isinstance(source, Dataset | DataSource)
            self.configure(example=example, construction=MULTISCALE if is_data else BERNSTEIN)

    def load(self, data: Any, columns: Any = None, **options: Any) -> None:
        """Show an interpolant, ``Samples``, or what ``read_samples`` reads with these options."""
        if isinstance(data, Interpolant | Samples):
            self._load(data, {})
        else:
            self.show_file(OpenFile.of(data, columns=columns, **options), {})

    def show_file(self, file: OpenFile, chosen: Settings) -> None:
        if file.is_typed and len(file.samples.values) <= MOST_TYPED:
            self.show_points(file.samples, file)
        else:
            self._load(file.samples, chosen, file)

    def show_points(self, samples: Samples, file: OpenFile | None = None) -> None:
        """Typed or edited points take the place of the data; α and the rest stay if they can."""
        source = DataSource(replace(samples, source=TYPED_TITLE), file)
        kept: Settings = {"construction": BERNSTEIN, "alpha": self.trait_defaults("alpha")}
        if self.method.suits(source) and (self.example == TYPED or self.construction != MULTISCALE):
            has_cells = isinstance(self.alpha, tuple) and len(self.alpha) == source.count - 1
            is_general = isinstance(self.alpha, float) or (
                is_rule(self.alpha) and self.alpha not in (FIT, "midpoint")
            )
            kept = {
                name: getattr(self, name) for name in self.method.controls & set(self.settings())
            }
            kept.pop("subdivisions", None)
            kept["alpha"] = self.alpha if has_cells or is_general else self.mean_alpha
            kept["construction"] = self.construction
            if kept.get("germ") == "function":
                kept["germ"] = "spline"
        self._change(kept | {"example": TYPED}, source)

    def snapshot(self) -> Snapshot:
        return self.settings(), self.source

    def restore(self, settings: Settings, source: Source | None) -> None:
        """Take all settings at once, and their source unless that is built in."""
        if settings["example"] != "formula" and any(
            settings[name] != getattr(self, name) for name in ("formula", "formula_domain")
        ):
            self._loaded.pop("formula", None)
        self._change(settings, source)

    @property
    def method(self) -> Construction:
        return self.constructions[self.construction]

    @property
    def measurements(self) -> Measurements | None:
        """What the samples say of themselves, if the construction is the one for measured data."""
        if not isinstance(self.interpolant, Multiscale):
            return None
        if not (self._measurements and self._measurements.are_of(self.interpolant)):
            self._measurements = Measurements(self.interpolant)
        return self._measurements

    @property
    def table(self) -> ConvergenceTable | HoldoutTable:
        """The study that the page shows."""
        if measurements := self.measurements:
            return measurements.holdout
        alpha: Any = self.alpha
        if not is_rule(alpha) or alpha in (FIT, GIVEN):
            alpha = self.interpolant.alpha if callable(self.interpolant.alpha) else self.mean_alpha
        degrees, own, build = sorted({1, 2, self.degree}), {}, None
        if self.construction != BERNSTEIN and self.subdivision_range():
            own = self.settings() | {"moved": ()}
            if isinstance(self.alpha, tuple):
                own["alpha"] = alpha
            degrees, build = [self.degree], partial(self._build_row, own)
        key = self.study, own or alpha, degrees, self._table_rows()
        if self._table is None or self._table[0] != key:
            self._table = key, self.study.table(alpha, degrees, key[3], build)
        return self._table[1]

    def _build_row(self, settings: Settings, count: int, _: Any, degree: int) -> Interpolant:
        return self.method.build(settings | {"subdivisions": count}, self.source)

    def to_python(self, most_listed: float = np.inf) -> str:
        """Code that rebuilds ``interpolant`` exactly. Past so many samples, it reads their file."""
        file, values = self.source.file, self.interpolant.samples[1]
        reads_file = (
            bool(file) and len(values) > most_listed and np.array_equal(values, file.samples.values)
        )
        return script_for(self.interpolant, self.source.function, file and file.call, reads_file)

    @property
    def study(self) -> Study:
        return self.source.study(getattr(self, "scheme", "uniform"))

    @property
    def mean_alpha(self) -> float:
        return float(self.interpolant.mean_alpha)

    def titles(self) -> dict[str, str]:
        titles = {name: entry.title for name, entry in (self.catalogue | self.showpieces).items()}
        custom = {"custom": self._loaded["custom"].title} if "custom" in self._loaded else {}
        return titles | {"formula": "Your own formula…", TYPED: "Your own points…"} | custom

    def settings(self) -> Settings:
        return {name: getattr(self, name) for name in setting_names(type(self))}

    def _load(
        self, data: Interpolant | Samples, chosen: Settings, file: OpenFile | None = None
    ) -> None:
        dimensions = np.ndim(data.points) if isinstance(data, Samples) else data.dimensions
        if dimensions != self.dimensions:
            kind = "a curve" if dimensions == 1 else "a surface"
            raise SettingError(f"The data are {kind}, which this explorer cannot show.")
        if isinstance(data, Samples):
            source = DataSource(data, file)
        else:
            source = DataSource.of(data)
            name = next(n for n, way in self.constructions.items() if way.made(data))
            if chosen.get("construction", name) == name:
                chosen = (
                    {"construction": name} | self.constructions[name].settings_of(data) | chosen
                )
        self._change({"example": "custom"} | chosen, source)

    def _change(self, changes: Settings, source: Source | None = None) -> None:
        """Build first and commit afterwards, so that a failure leaves all as it was."""
        before = self.settings()
        try:
            source = source or self._find_source(before | changes)
            if source is not self.source and changes.get("example") in self.showpieces:
                changes = self.showpieces[changes["example"]].settings | changes
            settings = before | self._start_on(source, changes) | changes
            settings["rng"] = whole_number("rng", settings["rng"], 0, 2**128)
            settings["degree"] = whole_number("degree", settings["degree"], 1, self.highest_degree)
            settings["alpha"] = _plain(settings["alpha"])
            settings["subdivisions"] = whole_number(
                "subdivisions", settings["subdivisions"], 2, MAX_INTERVALS
            )
            if settings["step"] is not None:
                settings["step"] = whole_number("step", settings["step"], 0, MAX_STEPS)
            self._adapt(settings, changes, source)
            interpolant = self.constructions[settings["construction"]].build(settings, source)
        except ValueError as error:
            raise SettingError(str(error)) from None
        self._loaded[settings["example"]] = getattr(source, "original", None) or source
        results = {"source": source, "interpolant": interpolant, "warning": interpolant.fallback}
        commit(self, results | settings | {"revision": self.revision + 1})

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
        if name == TYPED:
            points, values = map(np.array, self.first_points)
            return DataSource(Samples(points, values, source=TYPED_TITLE))
        if name in self.showpieces:
            return self.showpieces[name].make()
        entry = self.catalogue[name]
        return FunctionSource(entry) if isinstance(entry, Example) else DataSource.of(entry)

    def _start_on(self, source: Source, changes: Settings) -> Settings:
        """The settings that change with the source or the construction."""
        leaves_data = isinstance(self.source, DataSource) and not isinstance(source, DataSource)
        leaves_showpiece = self.example in self.showpieces and source is not self.source
        name = changes.get(
            "construction", BERNSTEIN if leaves_data or leaves_showpiece else self.construction
        )
        if not isinstance(name, str) or name not in self.constructions:
            raise ValueError(
                f"construction must be one of {', '.join(self.constructions)}, not {shown(name)}."
            )
        if not self.constructions[name].suits(source):
            if "construction" in changes:
                raise ValueError(f"construction {name!r} does not suit this example.")
            name = next(other for other, way in self.constructions.items() if way.suits(source))
        if source is self.source and name == self.construction:
            return {}
        usual = ["alpha"] * (leaves_data or name != self.construction) + [
            "subdivisions"
        ] * leaves_data
        settings = {setting: self.trait_defaults(setting) for setting in usual}
        return settings | {"construction": name} | self.constructions[name].start(source)

    def _adapt(self, settings: Settings, changes: Settings, source: Source) -> None:
        """Move the settings that cannot stay as they are beside the changed ones."""
        raise NotImplementedError

    def _table_rows(self) -> list[int]:
        """The usual subdivisions, with the current ones in place of any too close to them."""
        apart = (n for n in self.study.ladder if not 0.86 < n / self.subdivisions < 1.16)
        return sorted({*apart, self.subdivisions})

    def subdivision_range(self) -> tuple[int, int, int] | None:
        """The slider's lowest, highest and step; None where the data fix the cells."""
        raise NotImplementedError


def _plain(alpha: Any) -> Any:
    """α as something that compares and hashes: a rule, a float, or a tuple of floats."""
    if is_rule(alpha) or type(alpha) is float:
        return alpha
    try:
        values = finite_array("alpha", alpha)
    except ValueError as error:
        raise SettingError(str(error)) from None
    return tuple(values.tolist()) if values.ndim else float(values)
