"""An explorer's settings, and the one interpolant that they describe."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from traitlets import Any as AnyTrait
from traitlets import HasTraits, Int, Unicode

from ...core.interpolant import Call, Interpolant
from ...core.samples import Samples
from ...core.validation import MAX_INTERVALS, shown, whole_number
from ...examples import Dataset, Example
from ...fractal.alpha import is_rule
from ...fractal.base import origin_of
from ...fractal.convergence import ALPHA_LADDER, DEGREE_LADDER, ERRORS, OVER, Plan
from ...fractal.convergence_table import ConvergenceTable
from ...fractal.series import MAX_STEPS
from ...fractal.studies import ALL_SAMPLES, Study
from ...io.write.python_code import script_for, script_of
from ...measured.bounds import Bounds
from ...measured.cascade.rules import NEWEST_DRAW, rules_of
from ...measured.cross_validation import HoldoutTable
from .constructions import BERNSTEIN, FIT, GIVEN, Construction, suits_any_points
from .finer import LearntCurve
from .integral import Integrals, check_base_and_edge
from .measured import MEANINGS, Diagnostics
from .open_file import OpenFile
from .settings import Preset, Setting, SettingError, Settings, commit, plain_alpha, setting_names
from .sources import (
    MOST_TYPED,
    TYPED,
    TYPED_TITLE,
    DataSource,
    FunctionSource,
    Source,
    source_of,
)
from .study import StudyRequest, with_current
from .work import TabWork

_USERS_SOURCES = ("custom", TYPED)
# The settings that a user makes by hand, each with its name in the message that says it was
# removed.
_MADE_BY_HAND = {
    "moved": "the moved points",
    "alpha": "the α of single intervals",
    "corners": "the corners",
    "bounds": "the bounds",
    "region": "the region",
    "like": "the finer record",
    "base": "the base",
}


class Model(HasTraits):
    """The base class of the explorers' models: settings, and the interpolant that they describe."""

    dimensions: ClassVar[int]
    catalogue: ClassVar[dict[str, Example | Dataset]]

    first_points: ClassVar[tuple[Any, Any]]
    highest_degree: ClassVar[int]
    of_the_data: ClassVar[tuple[str, ...]] = ("bounds", "totals", "keep_gaps", "base", "edge")
    """The settings that belong to one data set, and are reset for the next."""
    presets: ClassVar[dict[str, Preset]]
    constructions: ClassVar[dict[str, Construction]]

    example = Setting()
    construction = Setting(BERNSTEIN)
    rng = Setting(0)
    draw_version = Setting(NEWEST_DRAW)
    subdivisions = Setting()
    degree = Setting(1)
    alpha = Setting()
    step = Setting(None, allow_none=True)
    alpha_formula = Setting()
    formula = Setting()
    formula_domain = Setting()
    bounds = Setting(None, allow_none=True)
    totals = Setting(False)
    keep_gaps = Setting(False)
    base = Setting(None, allow_none=True)
    edge = Setting(None, allow_none=True)
    over = Setting("subdivisions")
    error = Setting("integral")

    interpolant = AnyTrait(read_only=True)
    warning = Unicode(read_only=True)
    loss = Unicode(read_only=True, help="What the last change has removed unasked, if anything.")
    awaited = AnyTrait(None, read_only=True, help="A link's part that waits for a file.")
    revision = Int(0, read_only=True, help="Counts the changes.")
    source = AnyTrait(read_only=True, help="The function or the data that the samples are from.")

    def __init__(
        self, given: Any, domain: Any, true_integral: float | None, chosen: Settings
    ) -> None:
        super().__init__()
        self._loaded: dict[str, Source] = {}
        self._earlier_edits: dict[Source, Settings] = {}
        self._choices_by_quantity: dict[tuple[str, str], Settings] = {}
        self._last_table: tuple[StudyRequest, ConvergenceTable] | None = None
        self._diagnostics: Diagnostics | None = None
        self._integrals: Integrals | None = None
        is_function = callable(given) and not isinstance(given, Interpolant)
        if is_function:
            if domain is None:
                raise SettingError("domain must be given with a function, not None.")
            source = FunctionSource.of(given, domain, true_integral)
            self._change({"example": "custom"} | chosen, source)
        elif given is None or isinstance(given, str):
            self._change({"example": given or self.example} | chosen)
            if true_integral is not None:
                self._change(self.settings(), self.source.with_integral(true_integral))
        elif isinstance(given, Interpolant | Samples):
            self._load(given, chosen, integral=true_integral)
        else:
            file = OpenFile.of(given if domain is None else (given, domain))
            self._load(file.samples, chosen, file, true_integral)
            domain = None
        unused = {
            "domain": "it goes only with a function"
            if domain is not None and not is_function
            else "",
            "true_integral": "measured data get a hold-out check, and no convergence table"
            * (true_integral is not None and self.method.is_for_data),
        } | {name: self._why_unused(name, value) for name, value in chosen.items()}
        for name, reason in unused.items():
            if reason:
                warnings.warn(f"{name} is not used as it was given: {reason}.", stacklevel=3)

    def _why_unused(self, name: str, asked: Any) -> str:
        """Return why a setting given to the constructor has no effect, or "" if it has one."""
        method, usual = self.method, getattr(type(self), name).default_value
        if name in ("subdivisions", "scheme"):
            if getattr(self, name) != asked:
                return f"it is {getattr(self, name)!r}, since the data or the scheme fix the cells"
            cut = getattr(getattr(self.interpolant, "partition", None), "subdivisions", None)
            is_fixed = self.subdivision_range() is None and not cut
            return "the data fix the cells" if is_fixed else ""
        if _is_same(asked, usual):
            return ""
        if name in ("formula", "formula_domain"):
            return "" if self.example == "formula" else "it needs example='formula'"
        if name in ("over", "error"):
            is_shown = not method.is_for_data and (name == "error" or asked == self.study_over)
            return "" if is_shown else f"construction {self.construction!r} has no such table"
        is_optional = any(name in way.controls for way in self.constructions.values())
        if is_optional and not method.uses(name):
            return f"construction {self.construction!r} does not use it"
        return ""

    def configure(self, **settings: Any) -> None:
        """Change several settings at once. If that fails, none changes."""
        known = self.settings()
        if unknown := set(settings) - set(known):
            raise SettingError(f"The settings are {', '.join(known)}, not {min(unknown)!r}.")
        if "alpha" in settings:
            settings["alpha"] = plain_alpha(settings["alpha"])
        if not all(_is_same(value, known[name]) for name, value in settings.items()):
            self._change(settings)

    def pick(self, example: str) -> None:
        """Choose an example as the picker does. Data open with the construction that suits them."""
        source = self._loaded.get(example) or self.catalogue.get(example)
        implied: Settings
        if example == TYPED:
            implied = {"construction": BERNSTEIN, "alpha": 0.3}
        elif example in self.presets or getattr(source, "given", None):
            implied = {}
        elif isinstance(source, Dataset | DataSource):
            implied = MEANINGS.get(source.meaning, MEANINGS["readings"])
        else:
            implied = {"construction": BERNSTEIN}
        edits = self._earlier_edits.get(self._loaded.get(example), {})  # type: ignore[arg-type]
        self._change_with_edits({"example": example}, implied, edits)

    def subdivide(self, subdivisions: int) -> None:
        """Set the subdivisions as the slider does.

        Edits made earlier at this number are restored.
        """
        edits = self._earlier_edits.get(self.source, {})
        asked = {"subdivisions": subdivisions, "construction": self.construction}
        fits = all(edits.get(name) == value for name, value in asked.items())
        self._change_with_edits({"subdivisions": subdivisions}, {}, edits if fits else {})

    def _change_with_edits(self, asked: Settings, implied: Settings, edits: Settings) -> None:
        if edits:
            # The edits may not suit the settings that have changed since.
            with suppress(SettingError):
                self._change(edits | asked)
                self._earlier_edits.pop(self.source, None)
                return
        self._change(asked, implied=implied)

    def open_example(self, settings: Settings) -> None:
        """Show an example with these settings, and the default value of every other setting."""
        typed = {name: getattr(self, name) for name in ("formula", "formula_domain")}
        self._change({}, implied=self.usual_settings() | typed | settings, carried={})

    @property
    def meaning(self) -> str:
        """What the values are taken to be: one of ``MEANINGS``."""
        settings = self.settings()
        found = (name for name, way in MEANINGS.items() if all(settings[n] == way[n] for n in way))
        return next(found, "readings")

    def take_as(self, meaning: str) -> None:
        if meaning not in ("readings", "held") and (
            reason := getattr(self.source, "why_no_cells", "")
        ):
            raise SettingError(f"They cannot be {meaning}: the {reason}")
        self.configure(**MEANINGS[meaning])

    def load(self, data: Interpolant | Samples) -> None:
        self._load(data, {})

    def show_file(self, file: OpenFile, chosen: Settings | None) -> None:
        """Show a file. If ``chosen`` is None, use the construction for its values' meaning."""
        if file.is_typed and len(file.samples.values) <= MOST_TYPED:
            self.show_points(file.samples, file)
        else:
            self._load(file.samples, chosen, file)

    def read_again(self, file: OpenFile) -> None:
        """Show the open file with other reading options. Each variable keeps its own settings."""
        shown, source = self.source, DataSource(file.samples, file)
        if file.is_typed or not isinstance(shown, DataSource):
            return self.show_file(file, {})
        choices = self._users_choices()
        self._choices_by_quantity[shown.title, shown.quantity] = choices
        usual = MEANINGS[source.meaning] if self.method.is_for_data else {}
        choices = self._choices_by_quantity.get(
            (source.title, source.quantity), {"construction": self.construction} | usual
        )
        way = self.constructions[choices["construction"]]
        implied = {"construction": choices["construction"]} if way.suits(source) else {}
        carried = {name: value for name, value in choices.items() if name != "construction"}
        region = {"region": self.settings()["region"]} if self.has_trait("region") else {}
        self._change({"example": "custom"}, source, implied, carried | region)

    def _users_choices(self) -> Settings:
        """Return the data's settings that the user chose, leaving out the automatic ones."""
        names = ("construction", "alpha", *self.of_the_data)
        automatic, settings = self.method.start(self.source), self.work.settings
        return {n: settings[n] for n in names if n not in automatic or automatic[n] != settings[n]}

    def show_points(
        self, samples: Samples, file: OpenFile | None = None, subdivisions: int | None = None
    ) -> None:
        """Replace the data with typed or edited points. Other settings are kept if they fit."""
        source = DataSource(replace(samples, source=TYPED_TITLE), file)
        # When points are typed over measured data, start again with the paper's method.
        is_fresh = self.method.is_for_data and self.example != TYPED
        if is_fresh or not self.method.suits(source):
            kept: Settings = {"construction": BERNSTEIN, "alpha": self.trait_defaults("alpha")}
        else:
            kept = self.method.for_other_points(self.settings(), source)
            stays = suits_any_points(self.alpha, subdivisions or source.count - 1)
            kept |= {
                "construction": self.construction,
                "alpha": self.alpha if stays else self.mean_alpha,
            }
        asked = {"example": TYPED} | ({"subdivisions": subdivisions} if subdivisions else {})
        # The moved points are among the new ones, so they are not lost.
        self._change(asked | ({"moved": ()} if self.has_trait("moved") else {}), source, kept)

    @property
    def work(self) -> TabWork:
        """Everything that the user has done, apart from the view's zoom and layers."""
        hidden = (name for name in _USERS_SOURCES if name in self._loaded and name != self.example)
        sources = {name: self._loaded[name] for name in hidden}
        return TabWork(self.settings(), self.source, sources, self.awaited)

    def restore(self, work: TabWork) -> None:
        """Restore all of a tab's work at once. If that fails, nothing changes."""
        settings, before = work.settings, self._loaded
        self._loaded = before | dict(work.hidden_sources)
        if any(settings[name] != getattr(self, name) for name in ("formula", "formula_domain")):
            self._loaded.pop("formula", None)
        try:
            settings, source, interpolant = self._built(settings, work.source, {})
        except SettingError:
            self._loaded = before
            raise
        self._earlier_edits.clear()
        self._commit(settings, source, interpolant, loss="", awaited=work.awaited)

    @property
    def method(self) -> Construction:
        return self.constructions[self.construction]

    @property
    def diagnostics(self) -> Diagnostics | None:
        """The hold-out check and the structure function, for measured data only."""
        if not self.method.is_for_data:
            return None
        if not (self._diagnostics and self._diagnostics.are_of(self.interpolant)):
            self._diagnostics = self.method.diagnose(self.interpolant)
        return self._diagnostics

    @property
    def integrals(self) -> Integrals | None:
        """The integrals of the data, if the construction is one for measured data."""
        shown, meaning = self.interpolant, self.meaning
        if not (self.method.is_for_data and Integrals.serve(shown, self.source, meaning)):
            return None
        if not (self._integrals and self._integrals.are_of(shown, meaning)):
            self._integrals = Integrals(shown, self.source, meaning, self.settings())
        return self._integrals

    @property
    def table(self) -> ConvergenceTable | HoldoutTable:
        """The study that the page shows."""
        if diagnostics := self.diagnostics:
            return diagnostics.holdout
        request = self.study_request()
        if (table := self.known_table(request)) is None:
            self.keep_table(request, table := request.run())
        return table

    def study_request(self) -> StudyRequest:
        """Describe the table for the present settings, with a row for the interpolant on screen."""
        over, is_papers = self.study_over, self.construction == BERNSTEIN
        is_fixed = self.subdivision_range() is None
        alphas = (self._alpha_for_rows(),)
        counts: tuple[int, ...] = (ALL_SAMPLES if is_fixed else self.subdivisions,)
        degrees = tuple(sorted({1, 2, self.degree})) if is_papers or is_fixed else (self.degree,)
        if over == "subdivisions":
            counts = tuple(self.table_rows())
        elif over == "degree":
            degrees = with_current(DEGREE_LADDER, self.degree)
        else:
            ladder = [alpha for alpha in ALPHA_LADDER if alpha >= self.method.lowest_alpha]
            alphas = with_current(ladder, self.table_alpha)
        settings = None
        if not (is_papers or (is_fixed and over == "subdivisions")):
            settings = self.settings() | {"moved": (), "region": None, "step": None}
            if isinstance(self.alpha, tuple) or self.alpha == FIT:
                settings["alpha"] = self.mean_alpha
        plan = Plan(over, self.error, counts, degrees, alphas)
        return StudyRequest(self.study, plan, settings, self.method, self.data)

    def _alpha_for_rows(self) -> Any:
        """Return an α for the table's rows, which must suit any number of cells."""
        if isinstance(self.alpha, float) or (
            is_rule(self.alpha) and self.alpha not in (FIT, GIVEN)
        ):
            return self.alpha
        return self.interpolant.alpha if callable(self.interpolant.alpha) else self.mean_alpha

    def known_table(self, request: StudyRequest) -> ConvergenceTable | None:
        return self._last_table[1] if self._last_table and self._last_table[0] == request else None

    def keep_table(self, request: StudyRequest, table: ConvergenceTable) -> None:
        self._last_table = request, table

    @property
    def study_choices(self) -> list[str]:
        """The settings that a table can vary: those that this construction has."""
        return [name for name in OVER if name == "subdivisions" or name in self.method.controls]

    @property
    def study_over(self) -> str:
        return self.over if self.over in self.study_choices else "subdivisions"

    @property
    def table_alpha(self) -> float:
        """α as one number, as the slider shows it."""
        return self.alpha if isinstance(self.alpha, float) else self.mean_alpha

    def go_to_row(self, value: float) -> None:
        """Apply the setting of one of the table's rows."""
        if self.study_over != "subdivisions":
            self.configure(**{self.study_over: value if self.over == "alpha" else int(value)})
        elif self.subdivision_range():
            self.subdivide(int(value))

    def reads_file(self, most_listed: float) -> tuple[str, str] | None:
        """Return how code builds ``interpolant`` from its file, or None if it should list the
        samples.
        """
        file = self.source.file
        if not (file and file.call and self.source.count > most_listed):
            return None
        is_thinned = self.subdivision_range() and self.subdivisions + 1 < self.source.count
        is_changed = (
            is_thinned
            or getattr(self, "moved", ())
            or self.interpolant.scalar is not self.interpolant
        )
        return None if is_changed else self.method.from_samples(self.source)

    def to_python(self, most_listed: float = 1e6, then: Sequence[tuple[str, Call]] = ()) -> str:
        """Write code that rebuilds ``interpolant``.

        Above ``most_listed`` samples it reads their file.
        """
        file, source = self.source.file, self.source
        if isinstance(self.interpolant, LearntCurve):
            return script_of(self.interpolant.calls(source))
        reading = file and file.call
        code = script_for(
            self.interpolant, source.function, reading, self.reads_file(most_listed), then
        )
        if self.shown_step is not None:
            places = "x" if self.dimensions == 1 else "x, y"
            call = f"{self.interpolant.noun}.iterate({places}, steps={self.shown_step})"
            code += f"# The picture shows a step towards it: {call}\n"
        if not self.diagnostics and (self.study_over, self.error) != ("subdivisions", "integral"):
            code += self.study_request().to_python(getattr(self, "scheme", ""), self.interpolant)
        return code

    @property
    def shown_step(self) -> int | None:
        """The step that is on screen, or None for the interpolant itself."""
        return self.step if self.interpolant.scalar.has_steps else None

    @property
    def data(self) -> Any:
        """The source as it is on screen, with any moved points.

        The results are compared with it.
        """
        return self.source

    @property
    def study(self) -> Study:
        return self.data.study(getattr(self, "scheme", "uniform"))

    @property
    def mean_alpha(self) -> float:
        return float(self.interpolant.mean_alpha)

    def titles(self) -> dict[str, str]:
        titles = {name: entry.title for name, entry in (self.catalogue | self.presets).items()}
        custom = {"custom": self._loaded["custom"].title} if "custom" in self._loaded else {}
        return titles | {"formula": "Your own formula…", TYPED: "Your own points…"} | custom

    @classmethod
    def usual_settings(cls) -> Settings:
        return {name: getattr(cls, name).default_value for name in setting_names(cls)}

    def settings(self) -> Settings:
        return {name: getattr(self, name) for name in setting_names(type(self))}

    def _load(
        self,
        data: Interpolant | Samples,
        chosen: Settings | None,
        file: OpenFile | None = None,
        integral: float | None = None,
    ) -> None:
        source: Source
        dimensions = np.ndim(data.points) if isinstance(data, Samples) else data.dimensions
        if dimensions != self.dimensions:
            kind = "a curve" if dimensions == 1 else "a surface"
            raise SettingError(f"The data are {kind}, which this explorer cannot show.")
        if isinstance(data, Samples):
            source = DataSource(data, file, integral=integral)
            chosen = MEANINGS[source.meaning] if chosen is None else chosen
        else:
            asked = chosen = chosen or {}
            source = source_of(data, integral)
            name = next((n for n, way in self.constructions.items() if way.made(data)), None)
            if name is None:
                raise SettingError(
                    f"No construction of this explorer builds a {type(data).__name__}."
                )
            if chosen.get("construction", name) == name:
                chosen = (
                    {"construction": name} | self.constructions[name].settings_of(data) | chosen
                )
            if isinstance(source, FunctionSource):
                chosen = _settings_of_sampling(data, name, chosen, asked)
        self._choices_by_quantity = {}
        self._change({"example": "custom"} | chosen, source)

    def _change(
        self,
        asked: Settings,
        source: Source | None = None,
        implied: Settings | None = None,
        carried: Settings | None = None,
    ) -> None:
        """Build first and commit afterwards, so that a failure changes nothing.

        ``asked`` are the settings that the user asked for, and ``implied`` the ones that follow
        from them. ``carried`` are settings of the previous source that the new source keeps if they
        fit. By default, the data's settings are carried as long as the example stays the same.
        """
        changes = (implied or {}) | asked
        if carried is None and self._is_edit_of_source(changes, source):
            choices = self._users_choices()
            carried = {name: choices[name] for name in self.of_the_data if name in choices}
        settings, source, interpolant = self._built(changes, source, carried or {})
        loss = self._note_losses(settings, source, asked)
        self._commit(settings, source, interpolant, loss=loss)

    def _is_edit_of_source(self, changes: Settings, source: Source | None) -> bool:
        """Tell whether a change edits the formula, the corners or the typed points on show."""
        if self.source is None or changes.get("example", self.example) != self.example:
            return False
        if source is not None:
            return bool(self.example == TYPED)
        return bool(changes.keys() & {"formula", "formula_domain", "corners"})

    def _built(
        self, changes: Settings, source: Source | None, carried: Settings
    ) -> tuple[Settings, Source, Interpolant]:
        """Return all settings after a change, their source, and the interpolant."""
        try:
            source = source or self._find_source(self.settings() | changes)
            if source is not self.source and changes.get("example") in self.presets:
                changes = self.presets[changes["example"]].settings | changes
            if carried.keys() - {"region"}:
                # Try to keep all the carried settings, and then all but the bounds.
                for unfit in ("", "bounds"):
                    with suppress(ValueError):
                        kept = {name: carried[name] for name in carried if name != unfit}
                        return self._build(changes, source, kept)
            region = {name: carried[name] for name in carried.keys() & {"region"}}
            return self._build(changes, source, region)
        except ValueError as error:
            raise SettingError(str(error)) from None

    def _build(
        self, changes: Settings, source: Source, carried: Settings
    ) -> tuple[Settings, Source, Interpolant]:
        settings = self.settings() | self._start_on(source, changes) | carried | changes
        settings["rng"] = whole_number("rng", settings["rng"], 0, 2**128)
        settings["draw_version"] = rules_of(settings["draw_version"]).version
        settings["degree"] = whole_number("degree", settings["degree"], 1, self.highest_degree)
        settings["alpha"] = plain_alpha(settings["alpha"])
        settings["subdivisions"] = whole_number(
            "subdivisions", settings["subdivisions"], 2, MAX_INTERVALS
        )
        if settings["step"] is not None:
            settings["step"] = whole_number("step", settings["step"], 0, MAX_STEPS)
        self._check_options(settings, changes)
        self._adapt(settings, changes, source)
        interpolant = self.constructions[settings["construction"]].build(settings, source)
        return settings, source, interpolant

    def _commit(
        self, settings: Settings, source: Source, interpolant: Interpolant, **others: Any
    ) -> None:
        self._loaded[settings["example"]] = getattr(source, "original", None) or source
        results = {"source": source, "interpolant": interpolant, "warning": interpolant.fallback}
        commit(self, results | settings | others | {"revision": self.revision + 1})

    def _note_losses(self, settings: Settings, source: Source, asked: Settings) -> str:
        """Return a sentence on what a change removes unasked, and keep edits that may return."""
        before = self.settings()
        lost = [
            name
            for name in _MADE_BY_HAND
            if name in before.keys() - asked.keys()
            and settings[name] != before[name]
            and self._is_made_by_hand(name)
        ]
        if "alpha" in asked:
            for edits in self._earlier_edits.values():
                edits.pop("alpha", None)
        if edited := [name for name in lost if name in ("moved", "alpha")]:
            names = ("construction", "subdivisions", *edited)
            self._earlier_edits = {self.source: {name: before[name] for name in names}}
        things = [_MADE_BY_HAND[name] for name in lost]
        is_over_typed = self.example != TYPED == settings["example"]
        if is_over_typed and self._loaded.get(TYPED, source) is not source:
            things.append("the points that you had typed")
        if things:
            return f"That has removed {' and '.join(things)}; Undo restores your work."
        # Keep the message while the slider is still being dragged.
        return self.loss if asked.keys() == {"subdivisions"} else ""

    def _is_made_by_hand(self, name: str) -> bool:
        """Tell whether this setting's value was made by the user, and not chosen by the page."""
        value = getattr(self, name)
        if name == "alpha":
            return isinstance(value, tuple)
        return bool(value) and (name not in self.of_the_data or name in self._users_choices())

    def _check_options(self, settings: Settings, changes: Settings) -> None:
        for name, known in (("over", OVER), ("error", ERRORS)):
            if not isinstance(settings[name], str) or settings[name] not in known:
                raise ValueError(f"{name} must be one of {known}, not {shown(settings[name])}.")
        for name in ("totals", "keep_gaps"):
            if not isinstance(settings[name], bool):
                raise ValueError(f"{name} must be True or False, not {shown(settings[name])}.")
        if isinstance(settings["bounds"], list | np.ndarray):
            settings["bounds"] = tuple(settings["bounds"])
        Bounds.checked(settings["bounds"])
        check_base_and_edge(settings["base"], settings["edge"])
        # Restored work may have bounds that its construction ignores.
        is_restored = changes.keys() == settings.keys()
        is_idle = "bounds" not in self.constructions[settings["construction"]].controls
        if changes.get("bounds") is not None and is_idle and not is_restored:
            able = (name for name, way in self.constructions.items() if "bounds" in way.controls)
            raise ValueError(f"bounds needs construction={' or '.join(map(repr, able))}.")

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
        if name in self.presets:
            return self.presets[name].make()
        entry = self.catalogue[name]
        return FunctionSource(entry) if isinstance(entry, Example) else DataSource.of(entry)

    def _start_on(self, source: Source, changes: Settings) -> Settings:
        """Return the settings that must be reset because the source or the construction changes."""
        leaves_data = isinstance(self.source, DataSource) and not isinstance(source, DataSource)
        leaves_preset = self.example in self.presets and source is not self.source
        name = changes.get(
            "construction", BERNSTEIN if leaves_data or leaves_preset else self.construction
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
        usual = list(self.of_the_data) if source is not self.source else []
        if leaves_data or name != self.construction:
            usual.append("alpha")
        if leaves_data:
            usual.append("subdivisions")
        settings = {setting: self.trait_defaults(setting) for setting in usual}
        return settings | {"construction": name} | self.constructions[name].start(source)

    def _adapt(self, settings: Settings, changes: Settings, source: Source) -> None:
        """Adjust, in place, the settings that no longer fit the changed ones."""
        raise NotImplementedError

    def table_rows(self) -> list[int]:
        """Return the usual subdivisions, with the current number replacing any that are close to
        it.
        """
        return list(with_current(self.study.ladder, self.subdivisions))

    def subdivision_range(self) -> tuple[int, int, int] | None:
        """Return the slider's lowest value, highest value and step, or None if the data fix the
        cells.
        """
        raise NotImplementedError


def _settings_of_sampling(
    interpolant: Any, name: str, chosen: Settings, asked: Settings
) -> Settings:
    """Add to the settings how ``from_function`` cut the domain, and its rule for α."""
    partition, origin = getattr(interpolant, "partition", None), origin_of(interpolant)
    cut: Settings = {"subdivisions": interpolant.cell_count}
    if partition:
        cut = {"subdivisions": partition.subdivisions, "scheme": partition.scheme}
    has_rule = origin and name == chosen["construction"] == BERNSTEIN and is_rule(origin.alpha)
    if origin and has_rule:
        cut["alpha"] = origin.alpha
    elif isinstance(chosen.get("alpha"), np.ndarray) and "subdivisions" in asked:
        cut["alpha"] = interpolant.mean_alpha
    return chosen | cut | asked


def _is_same(new: Any, old: Any) -> bool:
    try:
        return type(new) is type(old) and bool(new == old)
    except ValueError:  # The values hold arrays, which have no single truth value.
        return False
