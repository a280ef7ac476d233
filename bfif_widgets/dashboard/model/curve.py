"""The curve explorer's model, and the constructions that it offers."""

import math
from dataclasses import replace
from typing import Any, ClassVar, cast

import numpy as np

from ...core.arrays import Array, evenly_spread
from ...core.messages import about
from ...core.samples import Samples
from ...core.validation import MAX_CURVE_DEGREE, MAX_INTERVALS, finite_array, shown, whole_number
from ...examples import CURVES, DATASETS
from ...fractal.alpha import Bounded, TargetDimension
from ...fractal.curve.curve import FractalCurve
from ...fractal.curve.fitting import FIRST_FIT, NEWEST_FIT
from ...measured.cascade.curve import CascadeCurve
from ...measured.multiscale.curve import MultiscaleCurve
from ...measured.stochastic import AUTO
from .base import Model
from .constructions import (
    BERNSTEIN,
    CASCADE,
    CLASSES,
    FIT,
    GIVEN,
    HELD,
    MULTISCALE,
    AsGiven,
    Construction,
    Fractal,
    WithFormula,
)
from .finer import LearntCurve
from .measured import CascadeConstruction, MultiscaleConstruction, StepsConstruction
from .open_file import OpenFile
from .settings import CURVE_PRESETS, Setting, Settings
from .sources import FEWEST_POINTS, MOST_TYPED, TYPED, DataSource, Source
from .work import TabWork

RECURRENT = "recurrent"

GERMS = ("spline", "pchip", "function")
SPLINES = ("c1", "c2", "rational")
_MOST_INTERVALS = 128


def knots(settings: Settings, source: Source) -> tuple[Array, Array]:
    """The samples in use, with the moved points' new values."""
    lines = cast(FractalCurve, source.study("uniform").level(settings["subdivisions"]))
    x, y = lines.axis.as_given(lines.x), lines.y
    if settings["moved"]:
        y = y.copy()
        indices, values = zip(*settings["moved"], strict=True)
        y[np.array(indices)] = values
    return x, y


def _curve(settings: Settings, source: Source, alpha: Any, **parts: Any) -> FractalCurve:
    return FractalCurve(*knots(settings, source), 0, **parts).variant(alpha, settings["degree"])


def _fitted(settings: Settings, source: Any, recurrent: bool) -> FractalCurve:
    asked = settings["subdivisions"], settings["degree"], recurrent, settings["fit_version"]
    return source.kept(asked, lambda: source.whole.fitted(*asked))


class Bernstein(Fractal):
    controls = Fractal.controls | {"from_data", "fit"}

    def made(self, interpolant: Any) -> bool:
        return interpolant.is_papers and interpolant.bounding is None

    def rules(self, source: Source) -> list[str]:
        return [FIT if isinstance(source, DataSource) else "midpoint", *super().rules(source)]

    def build(self, settings: Settings, source: Source) -> FractalCurve:
        count, alpha, degree = settings["subdivisions"], settings["alpha"], settings["degree"]
        curve: Any
        if alpha == FIT:
            curve = _fitted(settings, source, recurrent=False)
        else:
            curve = source.study("uniform").interpolant(count, alpha, degree)
        if not settings["moved"]:
            return curve
        # These rules need only the data, so they can be applied to the moved points.
        if alpha == "matched" or isinstance(alpha, TargetDimension):
            return _curve(settings, source, alpha)
        moved = _curve(settings, source, curve.bounding or curve.compact_alpha)
        moved.fallback = curve.fallback
        return moved


class Readings(MultiscaleConstruction):
    controls = MultiscaleConstruction.controls | {"circular", "points"}

    def through_samples(self, settings: Settings, source: Source) -> MultiscaleCurve:
        options = {name: settings[name] for name in ("bounds", "keep_gaps", "circular")}
        if settings["circular"]:  # Directions have no bounds.
            options["bounds"] = None
        return MultiscaleCurve(*knots(settings, source), **options)


class Means(CascadeConstruction):
    controls = CascadeConstruction.controls | {"like"}

    def start(self, source: Source) -> Settings:
        return super().start(source) | ({"like": source.finer} if source.finer else {})

    def through_samples(self, settings: Settings, source: Source) -> CascadeCurve:
        if settings["moved"]:
            raise ValueError("moved needs readings at points, and these values are means.")
        return CascadeCurve(*self.cells(source), **self.keywords(settings))

    def build(self, settings: Settings, source: Source) -> CascadeCurve:
        plain = super().build(settings | {"like": None}, source)
        return plain if settings["like"] is None else LearntCurve(plain, settings, source.quantity)

    def learnt_bounds(self, settings: Settings, source: Any) -> Any:
        """Return the bounds that a new finer record suggests, unless the user has set bounds."""
        if settings["totals"] or settings["bounds"] != self.first_bounds(source.samples).stated:
            return settings["bounds"]
        unbounded = CascadeCurve(*self.cells(source))
        return LearntCurve(
            unbounded, settings | {"bounds": AUTO}, source.quantity
        ).job.bounds.stated


class AlphaFractal(Fractal):
    title = "α-fractal (of a germ)"
    remark = "The detail is added to a smooth germ, and not to straight lines."
    controls = Fractal.controls | {"germ"}
    effort = 4

    def build(self, settings: Settings, source: Source) -> FractalCurve:
        germ = settings["germ"]
        if germ == "function":
            if source.function is None or settings["moved"]:
                raise ValueError(
                    "The function can be the germ only for a test function, with no point moved."
                )
            germ = source.function
        return _curve(settings, source, settings["alpha"], germ=germ)

    def start(self, source: Source) -> Settings:
        return super().start(source) | {"germ": "spline"}

    def study_options(self, settings: Settings) -> Settings | None:
        return None if settings["germ"] == "function" else {"germ": settings["germ"]}

    def for_other_points(self, settings: Settings, source: Source) -> Settings:
        kept = super().for_other_points(settings, source)
        return kept | {"germ": "spline"} if kept["germ"] == "function" else kept


class Smooth(Fractal):
    title = "Smooth fractal spline"
    remark = (
        "Each αₙ is α times its interval’s share, or for C² its square: f is then smooth, and its "
        "last derivative is rough."
    )
    controls = Construction.controls | {"alpha", "slope", "spline", "shape"}
    alpha_is_the_setting = False
    effort = 20

    def start(self, source: Source) -> Settings:
        return {"alpha": 0.7, "step": None}

    def offers(self, settings: Settings, interpolant: Any) -> frozenset[str]:
        return self.controls if settings["spline"] == "rational" else self.controls - {"shape"}

    def rules(self, source: Source) -> list[str]:
        return []

    def build(self, settings: Settings, source: Source) -> FractalCurve:
        lines = _curve(settings, source, settings["alpha"])
        shares = np.diff(lines.knots) / lines.domain_size
        if settings["spline"] == "c2":
            return FractalCurve.spline(*knots(settings, source), lines.alpha * shares**2)
        if settings["spline"] == "rational":
            alpha, shape = lines.alpha * shares, settings["shape"]
            return FractalCurve.rational(*knots(settings, source), alpha, shape=shape)
        alpha = lines.alpha * np.diff(lines.knots) / lines.domain_size
        return _curve(settings, source, alpha, germ="spline", base="hermite")


class WithinBounds(Fractal):
    title = "Bounded"
    remark = "Each αₙ shrinks just enough to keep the curve within its bounds."
    controls = Fractal.controls | {"bounds"}
    effort = 60

    def made(self, interpolant: Any) -> bool:
        return interpolant.is_papers and bool(interpolant.bounding) and not interpolant.bounding.nu

    def settings_of(self, interpolant: Any) -> Settings:
        rule = interpolant.bounding
        return {"alpha": rule.alpha, "degree": interpolant.degree, "bounds": (rule.low, rule.high)}

    def start(self, source: Source) -> Settings:
        return {"alpha": 0.5}

    def rule(self, settings: Settings, source: Source) -> Bounded:
        bounds = settings["bounds"] or (None, None)
        if np.shape(bounds) != (2,):
            raise ValueError("bounds must be (low, high); either may be None.")
        return Bounded(settings["alpha"], *bounds)

    def build(self, settings: Settings, source: Source) -> FractalCurve:
        return _curve(settings, source, self.rule(settings, source))

    def rival(self, interpolant: Any, settings: Settings) -> FractalCurve:
        return interpolant.variant(settings["alpha"], settings["degree"])


class Monotone(WithinBounds):
    title = "Monotone"
    remark = "Each αₙ shrinks just enough to keep the curve from turning back."
    controls = Fractal.controls

    def made(self, interpolant: Any) -> bool:
        rule, y = interpolant.is_papers and interpolant.bounding, interpolant.y
        return bool(rule) and rule == Bounded(rule.alpha, *self._slopes(y), 1)

    def settings_of(self, interpolant: Any) -> Settings:
        return super().settings_of(interpolant) | {"bounds": None}

    def rule(self, settings: Settings, source: Source) -> Bounded:
        y = knots(settings, source)[1]
        if not ((np.diff(y) >= 0).all() or (np.diff(y) <= 0).all()):
            raise ValueError("The monotone construction needs data that only rise, or only fall.")
        return Bounded(settings["alpha"], *self._slopes(y), 1)

    @staticmethod
    def _slopes(y: Array) -> tuple[float | None, float | None]:
        return (0, None) if y[-1] > y[0] else (None, 0)


class Variable(WithFormula):
    def build(self, settings: Settings, source: Source) -> FractalCurve:
        return _curve(settings, source, self.formula(settings, source))


class Zipper(Fractal):
    title = "Zipper"
    remark = "A flipped interval holds its copy backwards. Click an arrow to flip one."
    controls = Fractal.controls | {"flipped"}

    def build(self, settings: Settings, source: Source) -> FractalCurve:
        flip = np.isin(np.arange(settings["subdivisions"]), settings["flipped"])
        return _curve(settings, source, settings["alpha"], flip=flip)


class Recurrent(Fractal):
    title = "Recurrent"
    remark = "Each interval is a copy of a stretch of the curve. Point at one to see which."
    controls = Fractal.controls | {"flipped", "fit"}
    takes_dimension = False
    effort = 60

    def start(self, source: Source) -> Settings:
        return {"alpha": 0.5, "flipped": ()}

    def rules(self, source: Source) -> list[str]:
        return [FIT, "inverse-square"] if isinstance(source, DataSource) else ["inverse-square"]

    def build(self, settings: Settings, source: Source) -> FractalCurve:
        count, alpha = settings["subdivisions"], settings["alpha"]
        if alpha == FIT:
            fitted = _fitted(settings, source, recurrent=True)
            if not settings["moved"]:
                return fitted
            return _curve(settings, source, fitted.alpha, **fitted.options)
        domains = settings["domains"]
        if len(domains) != count:
            domains = self._usual_domains(_curve(settings, source, 0).knots)
        flip = np.isin(np.arange(count), settings["flipped"])
        return _curve(settings, source, alpha, domains=domains, flip=flip)

    @staticmethod
    def _usual_domains(knots: Array) -> Array:
        """Return scattered domains of three intervals, or the whole curve where three are too
        short.
        """
        count = len(knots) - 1
        length = min(3, count)
        firsts = (7 * np.arange(count) + 2) % (count - length + 1)
        is_longer = knots[firsts + length] - knots[firsts] > 1.2 * np.diff(knots)
        return np.where(is_longer[:, None], np.column_stack([firsts, firsts + length]), (0, count))


class Hidden(Fractal):
    title = "Hidden variable"
    remark = "A second, unseen curve feeds this one: it changes the shape, though the data stay."
    controls = Fractal.controls - {"alpha_bars"} | {"hidden"}
    alpha_is_the_setting = False
    effort = 10

    def rules(self, source: Source) -> list[str]:
        return []

    def build(self, settings: Settings, source: Source) -> FractalCurve:
        (x, y), seen = knots(settings, source), _curve(settings, source, settings["alpha"])
        zigzag = settings["hidden"] * (np.ptp(y) or 1) * (np.arange(len(y)) % 2)
        matrices = np.tile([[0, 0.3], [0, 0.4]], (len(y) - 1, 1, 1))
        matrices[:, 0, 0] = seen.alpha
        return FractalCurve(x, np.column_stack([y, zigzag]), matrices, settings["degree"])


CONSTRUCTIONS: dict[str, Construction] = {
    BERNSTEIN: Bernstein(),
    MULTISCALE: Readings(),
    CASCADE: Means(),
    HELD: StepsConstruction("held", "Steps (held values)"),
    CLASSES: StepsConstruction("classes", "Steps (classes)"),
    "alpha-fractal": AlphaFractal(),
    "smooth": Smooth(),
    "bounded": WithinBounds(),
    "monotone": Monotone(),
    "variable": Variable(),
    "zipper": Zipper(),
    RECURRENT: Recurrent(),
    "hidden": Hidden(),
    GIVEN: AsGiven(),
}


class CurveModel(Model):
    dimensions = 1
    first_points = (0.0, 1.0, 2.0, 3.0, 4.0), (0.0, 2.0, 1.0, 3.0, 1.5)
    highest_degree = MAX_CURVE_DEGREE
    constructions = CONSTRUCTIONS
    of_the_data = (*Model.of_the_data, "circular", "domains", "like")
    presets = CURVE_PRESETS
    catalogue: ClassVar = CURVES | {n: d for n, d in DATASETS.items() if len(d.columns) == 2}

    example = Setting("damped")
    subdivisions = Setting(6)
    alpha = Setting(0.35)
    formula = Setting("sin(3*x) + x^2/4")
    formula_domain = Setting("0, pi")
    moved = Setting(())
    alpha_formula = Setting("0.2*x")
    germ = Setting("spline")
    flipped = Setting(())
    hidden = Setting(0.5)
    spline = Setting("c1")
    shape = Setting(3.0)
    domains = Setting(())
    circular = Setting(None, allow_none=True)
    like = Setting(None, allow_none=True)
    fit_version = Setting(NEWEST_FIT)

    _moved_data: tuple[Any, DataSource] | None = None
    _record_files: tuple[OpenFile, ...] = ()
    """The file of the finer record in use, and that of the last record that was tried."""

    @property
    def work(self) -> TabWork:
        work = super().work
        return replace(work, settings=work.settings | {"like": self.record_file or self.like})

    @property
    def record_file(self) -> OpenFile | None:
        return next((file for file in self._record_files if file.samples is self.like), None)

    @property
    def data(self) -> Any:
        """The source, in which moved points of data have their new values."""
        source = self.source
        if not (self.moved and isinstance(source, DataSource)):
            return source
        if self._moved_data is None or self._moved_data[0] != (
            source,
            self.subdivisions,
            self.moved,
        ):
            values, knots = np.array(source.samples.values), self._knot_indices()
            for index, y in self.moved:
                values[knots[index]] = y
            moved = DataSource(replace(source.samples, values=values))
            self._moved_data = (source, self.subdivisions, self.moved), moved
        return self._moved_data[1]

    def _knot_indices(self) -> Array:
        """Return the indices of the data's samples that are knots."""
        return evenly_spread(self.source.count, self.subdivisions)

    def move_point(self, index: int, y: float) -> None:
        self.moved = tuple((dict(self.moved) | {index: y}).items())

    @property
    def has_free_points(self) -> bool:
        """Whether points can be added, deleted and moved sideways."""
        curve = self.interpolant
        is_few = not curve.has_dates and len(curve.y) < MOST_TYPED
        return is_few and "points" in self.method.controls

    def edit_point(self, index: int | None, place: tuple[float, float] | None) -> None:
        """Move the point at ``index`` to ``place``.

        An index of None adds it; a place of None deletes it.
        """
        if not self.has_free_points:
            raise ValueError(f"Only fewer than {MOST_TYPED} points, at numbers, can be edited.")
        curve, subdivisions = self.interpolant.scalar, None
        x, y = curve.knots, curve.y
        if self.example == TYPED:  # Keep all the typed points, even if only some of them are knots.
            x, y = self.data.whole.samples
            if index is not None:
                index = int(self._knot_indices()[index])
                if place and len(x) > len(curve.y):
                    place = _between_neighbours(x, index, place[0]), place[1]
                    subdivisions = self.subdivisions
        points = list(zip(x.tolist(), y.tolist(), strict=True))
        if index is not None:
            del points[index]
        points = sorted([*points, *([place] if place else [])])
        if len(points) < FEWEST_POINTS:
            raise ValueError(f"A curve needs at least {FEWEST_POINTS} points, so this one stays.")
        x, y = np.array(points).T
        self.show_points(Samples(x, y, names=tuple(self.source.names)), None, subdivisions)

    def drag_point(self, index: int, y: float) -> None:
        """Drag a point up or down. A typed point then has that value, as if it had been typed."""
        if self.example == TYPED and self.has_free_points and self.alpha != FIT:
            self.edit_point(index, (float(self.interpolant.knots[index]), y))
        else:
            self.move_point(index, y)

    def set_interval_alpha(self, index: int, alpha: float) -> None:
        is_in_force = self.method.alpha_is_the_setting and np.ndim(self.interpolant.alpha) == 1
        asked = self.alpha if isinstance(self.alpha, float | tuple) else self.mean_alpha
        values = np.array(
            np.broadcast_to(self.interpolant.alpha if is_in_force else asked, self.subdivisions)
        )
        values[whole_number("index", index, 0, len(values) - 1)] = alpha
        self.configure(**self._of_fit() | {"alpha": values})

    def flip(self, index: int) -> None:
        kept = self._of_fit()
        self.configure(
            **kept | {"flipped": tuple(set(kept.get("flipped", self.flipped)) ^ {index})}
        )

    def _of_fit(self) -> Settings:
        """Return what the fit chose as explicit settings, so that editing one part keeps the
        others.
        """
        curve = self.interpolant
        if self.alpha != FIT or "flipped" not in self.method.controls:
            return {}
        return {
            "alpha": curve.alpha,
            "domains": curve.domains.tolist(),
            "flipped": np.flatnonzero(curve.flip).tolist(),
        }

    def fit(self, recurrent: bool = False) -> None:
        count = getattr(self.source, "count", 0)
        is_dense = 4 * self.subdivisions < count
        self.configure(
            construction=RECURRENT if recurrent else BERNSTEIN,
            alpha=FIT,
            fit_version=NEWEST_FIT,
            subdivisions=self.subdivisions if is_dense else max(2, math.isqrt(count)),
        )

    def _start_on(self, source: Source, changes: Settings) -> Settings:
        settings = super()._start_on(source, changes)
        way = self.constructions.get(settings.get("construction", ""))
        takes_all = source is not self.source or (way and way.is_for_data)
        if isinstance(source, DataSource) and takes_all:
            settings["subdivisions"] = max(2, source.count - 1)
        return settings

    def _take_record(self, settings: Settings, changes: Settings, source: Source) -> None:
        """Read a new finer record.

        The value True stands for the record that comes with the data.
        """
        like, way = settings["like"], self.constructions[settings["construction"]]
        if like is True:
            settings["like"] = source.finer
        elif like is not None and not isinstance(like, Samples):
            file = like if isinstance(like, OpenFile) else OpenFile.of(like)
            file = file.with_dates(source.quantity)
            settings["like"] = file.samples
            self._record_files = (file, *filter(None, [self.record_file]))
        if changes.get("like") is None or "bounds" in changes:
            return
        if not isinstance(way, Means):
            raise ValueError(about("like", "needs means or totals, which the cascade splits."))
        settings["bounds"] = way.learnt_bounds(settings, source)

    def _adapt(self, settings: Settings, changes: Settings, source: Source) -> None:
        self._take_record(settings, changes, source)
        version = settings["fit_version"] if settings["alpha"] == FIT else NEWEST_FIT
        settings["fit_version"] = whole_number("fit_version", version, FIRST_FIT, NEWEST_FIT)
        if (
            settings["alpha"] == FIT
            and "fit" in self.constructions[settings["construction"]].controls
        ):
            if not isinstance(source, DataSource):
                raise ValueError("alpha='fit' needs data, not a function.")
            settings["subdivisions"] = max(
                2, min(settings["subdivisions"], (source.count - 1) // 2)
            )
        for name, known in (("germ", GERMS), ("spline", SPLINES)):
            if not isinstance(settings[name], str) or settings[name] not in known:
                raise ValueError(f"{name} must be one of {known}, not {shown(settings[name])}.")
        for name in ("hidden", "shape", *(() if settings["circular"] is None else ["circular"])):
            if finite_array(name, settings[name]).ndim:
                raise ValueError(f"{name} must be one number, not {shown(settings[name])}.")
            settings[name] = float(settings[name])
        settings["domains"] = _pairs(
            settings, is_asked="domains" in changes and "example" not in changes
        )
        flipped = finite_array("flipped", settings["flipped"]).ravel().tolist()
        settings["flipped"] = tuple(
            sorted({whole_number("flipped", n, 0, MAX_INTERVALS) for n in flipped})
        )
        new_cells = settings["subdivisions"] != self.subdivisions
        if new_cells and isinstance(settings["alpha"], tuple) and "alpha" not in changes:
            settings["alpha"] = self.mean_alpha
        if (new_cells or source is not self.source) and "moved" not in changes:
            settings["moved"] = ()
        pairs = finite_array("moved", list(dict(settings["moved"]).items()))
        if pairs.size and pairs.shape[1:] != (2,):
            raise ValueError(f"moved must hold pairs (index, y), not {shown(settings['moved'])}.")
        settings["moved"] = tuple(
            (whole_number("index", index, 0, settings["subdivisions"]), y)
            for index, y in pairs.tolist()
        )

    def subdivision_range(self) -> tuple[int, int, int]:
        source = self.source
        if isinstance(source, DataSource):
            return 2, max(2, (source.count - 1) // (2 if self.alpha == FIT else 1)), 1
        return 2, _MOST_INTERVALS, 1


def _between_neighbours(x: Array, index: int, wanted: float) -> float:
    """Keep a dragged point from passing the points beside it, so that it stays the same knot."""
    low, high = np.r_[-np.inf, x, np.inf][[index, index + 2]]
    return wanted if low < wanted < high else float(x[index])


def _pairs(settings: Settings, is_asked: bool) -> tuple[tuple[int, ...], ...]:
    """Return the domains as whole numbers.

    They are dropped when the number of intervals changes.
    """
    pairs = finite_array("domains", settings["domains"])
    if pairs.size and (
        pairs.shape[1:] != (2,)
        or (pairs % 1).any()
        or (is_asked and len(pairs) != settings["subdivisions"])
    ):
        raise ValueError(
            f"domains must have a pair of knots for each interval, "
            f"not {shown(settings['domains'])}."
        )
    return (
        tuple(tuple(map(int, pair)) for pair in pairs)
        if len(pairs) == settings["subdivisions"]
        else ()
    )
