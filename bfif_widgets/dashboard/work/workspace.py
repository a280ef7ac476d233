"""One explorer's work: its settings, data and view as they are stored, and undo and redo."""

import numbers
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import astuple
from typing import Any

import numpy as np
from traitlets import Bool, HasTraits

from ...core.arrays import rises_or_falls
from ...core.datetimes import zone_named
from ...core.grid import Lattice, is_wkt
from ...core.interpolant import Interpolant
from ...core.samples import Samples
from ...core.validation import shown
from ...fractal.alpha import Bounded
from ...fractal.curve.fitting import FIRST_FIT
from ...io.write.files import PathLike, replacing
from ...measured.cascade.base import Histopolant
from ...measured.downscale.time_step import TimeStep
from ..model.base import Model
from ..model.constructions import CASCADE, FIT
from ..model.sources import MOST_TYPED, TYPED, DataSource, OpenFile, Snapshot, Source
from . import formats
from .formats import Budget, OverBudget, decode, encode

Section = dict[str, Any]
_TEXTS = ("example", "construction", "formula", "formula_domain", "alpha_formula")
_MOST_LINKED_SUBDIVISIONS = {1: 20_000, 2: 128}
_MATCHING = 4
_SURFACE_CELL = 2  # Beside a curve's.

_SAMPLES_TEXTS = ("notes", "names", "units")
_ALWAYS = (*_SAMPLES_TEXTS, "source", "crs", "no_data")
_IF_KNOWN = ("zone", "period", "dtype", "cell_method")

_MOST_STEPS = 100
_PAUSE = 1.0  # Seconds that end a drag.


class Workspace:
    def __init__(self, model: Model, view: Any, draw_picture: Callable[[], None]) -> None:
        self.model, self.view, self._draw_picture = model, view, draw_picture

    def work(self) -> formats.Work:
        noun = self.model.interpolant.noun
        return {"tab": noun, noun: self.describe()}

    def open_file(self, file: OpenFile, trusted: bool = False) -> None:
        noun = self.model.interpolant.noun
        with formats.opening(file.name):
            work = formats.from_file(file.content)
            if noun in work:
                budget = Budget.for_file(file.content, trusted)
                snapshot = rebuild_model(type(self.model), work[noun], False, budget)
                return self.resume(snapshot, work[noun])
        raise ValueError(f"{file.name} holds no {noun}, so this explorer cannot show it.")

    def describe(self, is_link: bool = False) -> Section:
        outlook = {name: encode(value) for name, value in self.view.outlook().items()}
        return describe_model(self.model, is_link) | {"view": outlook}

    def resume(self, snapshot: Snapshot, part: Section) -> None:
        """Take up a part that ``rebuild_model`` has made this snapshot of."""
        before, outlook = self.model.snapshot(), self.view.outlook()
        try:
            self._show(snapshot, {name: decode(value) for name, value in part["view"].items()})
        except Exception:
            self._show(before, outlook)
            raise

    def _show(self, snapshot: Snapshot, outlook: dict[str, Any]) -> None:
        self.model.restore(*snapshot)
        self._draw_picture()  # Even on a hidden tab, since the outlook belongs to this picture.
        self.view.look(**outlook)


def describe_model(model: Model, is_link: bool) -> Section:
    """Encode a model's settings and data. A link only names a file's data."""
    source, settings = model.source, model.settings()
    like = settings.pop("like", None)
    part: Section = {"settings": {name: encode(value) for name, value in settings.items()}}
    if like is not None and like is source.finer:
        part["settings"]["like"] = True
    elif like is not None and not is_link:
        part["like"] = describe_samples(like)
    if model.example == "custom" and is_link:
        part["absent"] = fingerprint(source)
    elif model.example in ("custom", TYPED):
        if not isinstance(source, DataSource):
            raise ValueError(
                f"{source.title} is a Python function, which cannot be saved; a formula can."
            )
        part |= (
            {"given": encode(source.given)}
            if source.given
            else {"data": describe_samples(source.samples)}
        )
    return part


def fingerprint(source: Source) -> list[Any]:
    return [source.title[:100], getattr(source, "count", 0)]


def rebuild_model(
    kind: type[Model], part: Section, is_link: bool, budget: Budget, data: Source | None = None
) -> Snapshot:
    """Decode settings and data on a model of their own, so that bad ones change nothing."""
    model = kind(None, None, None, {})
    model.restore(*_decoded(model, part, is_link, budget, data))
    return model.snapshot()


def saved(work: formats.Work, models: Iterable[Model]) -> tuple[bytes, str]:
    """Return the file for these models' work, and a warning if the page will not open it."""
    content = formats.to_file(work)
    budget = Budget.for_size(len(content))
    try:
        for model in models:
            _decoded(model, work[model.interpolant.noun], False, budget, None)
    except OverBudget as error:
        return content, f"The work is saved, but the page will not open it: {error}"
    return content, ""


def save(path: PathLike, work: formats.Work, models: Iterable[Model]) -> None:
    content, warning = saved(work, models)
    with replacing(path) as draft:
        draft.write_bytes(content)
    if warning:
        warnings.warn(warning, stacklevel=3)


def _decoded(
    model: Model, part: Section, is_link: bool, budget: Budget, data: Source | None
) -> tuple[Section, Source | None]:
    """Check and decode a part's settings and data, and take their cost from the budget."""
    kind = type(model)
    settings = {name: decode(value) for name, value in part["settings"].items()}
    if unknown := set(settings) - set(model.settings()):
        raise ValueError(f"there is no setting {shown(min(unknown))}.")
    if not all(isinstance(settings.get(name, ""), str) for name in _TEXTS):
        raise ValueError("a setting that should be text is not.")
    if settings.get("like", True) is not True:  # Text would be taken for a path.
        raise ValueError("its finer record is wrong.")
    if not isinstance(settings.get("region"), tuple | None):
        raise ValueError("its region is wrong.")
    if "like" in part and not is_link:
        settings["like"] = like = rebuild_samples(part["like"], budget)
        budget.take_work(len(like.values), 0, 1)
    if "given" in part and not is_link:
        given = decode(part["given"], budget)
        if not isinstance(given, Interpolant):
            raise ValueError("its data are no interpolant.")
        data = DataSource.of(given)
    elif "data" in part:
        data = DataSource(rebuild_samples(part["data"], None if is_link else budget))
        if is_link and data.count > MOST_TYPED:
            raise ValueError("it holds more points than a link may.")
    is_own = settings.get("example") in ("custom", TYPED)
    if is_own != (data is not None) or (data and data.dimensions != kind.dimensions):
        raise ValueError("its data do not fit its settings.")
    most = max(_MOST_LINKED_SUBDIVISIONS[kind.dimensions], getattr(data, "count", 0))
    if is_link and settings.get("subdivisions", 0) > most:
        raise ValueError("it asks for more subdivisions than a link may.")
    implied = Histopolant.implied_keywords if settings.get("construction") == CASCADE else {}
    if kind.dimensions == 1 and settings.get("alpha") == FIT:
        implied = {"fit_version": FIRST_FIT}
    settings = model.settings() | implied | settings
    _take_work(budget, kind, settings, data)
    return settings, data


def _take_work(budget: Budget, kind: type[Model], settings: Section, data: Source | None) -> None:
    way, cells = kind.constructions.get(settings["construction"]), abs(settings["subdivisions"])
    effort, degree = way.effort if way else 1, abs(settings["degree"])
    if isinstance(settings["alpha"], Bounded):
        effort = max(way.effort for way in kind.constructions.values())
    if kind.dimensions == 2:
        effort *= _MATCHING if settings["alpha"] == "matched" else 1
        cells = getattr(data, "count", 0) or _SURFACE_CELL * cells**2
    if way and way.is_for_data:
        degree = 0
    budget.take_work(cells, degree, effort)


def describe_samples(samples: Samples) -> dict[str, Any]:
    """Encode ``Samples``. A grid goes as its lattice and rows, which are smaller than points."""
    fields = {name: getattr(samples, name) for name in _ALWAYS}
    fields |= {name: getattr(samples, name) for name in _IF_KNOWN if getattr(samples, name)}
    points, values = np.asarray(samples.points), np.asarray(samples.values)
    if samples.lattice:
        fields |= {
            "lattice": astuple(samples.lattice),
            "rows": samples.lattice.heights_of(points, values).T,
        }
    else:
        fields |= {"points": points, "values": values}
    return {name: encode(value) for name, value in fields.items()}


def rebuild_samples(stored: dict[str, Any], budget: Budget | None) -> Samples:
    arrays = ("lattice", "rows") if "lattice" in stored else ("points", "values")
    if set(stored) - {*_ALWAYS, *_IF_KNOWN, *arrays}:
        raise ValueError("its data have a field that is not known.")
    fields = {name: decode(value) for name, value in stored.items() if name not in arrays}
    _check_fields(fields)
    first, second = (decode(stored[name], budget) for name in arrays)
    if "lattice" in stored:
        if budget:
            budget.take_memory(16 * second.size)  # For the points.
        fields["lattice"] = lattice = _checked_lattice(Lattice(*first), second.shape)
        first, second = lattice.samples_of(second.astype(float, copy=False).T)
    if len(first) != len(second) or len(fields.get("names", ())) not in (0, first.ndim + 1):
        raise ValueError("its data's names or sizes are wrong.")
    return Samples(first, second, **fields)


def _check_fields(fields: dict[str, Any]) -> None:
    """Check the fields of stored ``Samples``, some of which reach GDAL or pandas."""
    texts = [
        fields.get("source", ""),
        *(text for name in _SAMPLES_TEXTS for text in fields.get(name, ())),
    ]
    if not all(isinstance(text, str) for text in texts):
        raise ValueError("its data's names are wrong.")
    if len(fields.get("units", ())) not in (0, len(fields.get("names", ()))):
        raise ValueError("its data's units are wrong.")
    if fields.get("crs") is not None and not is_wkt(fields["crs"]):
        raise ValueError("its crs is not plain WKT.")
    if not isinstance(fields.get("no_data"), numbers.Real | None):
        raise ValueError("its no-data value is no number.")
    if not all(isinstance(fields.get(name), str | None) for name in ("dtype", "cell_method")):
        raise ValueError("its type of number, or its cell method, is no text.")
    if fields.get("zone") is not None and not zone_named(fields["zone"]):
        raise ValueError("its zone is not known.")
    if fields.get("period") is not None:
        TimeStep.parse(fields["period"][:20])


def _checked_lattice(lattice: Lattice, shape: tuple[int, ...]) -> Lattice:
    for centres, edges in ((lattice.x, lattice.x_edges), (lattice.y, lattice.y_edges)):
        is_sound = edges.shape == (len(centres) + 1,) and centres.ndim == 1
        if not (is_sound and np.isfinite(centres).all() and rises_or_falls(edges)):
            raise ValueError("its grid's axes are wrong.")
    if lattice.shape != shape:
        raise ValueError("its grid does not fit its axes.")
    return lattice


class History(HasTraits):
    can_undo, can_redo = Bool(False), Bool(False)

    def __init__(self, model: Model) -> None:
        super().__init__()
        self._model = model
        self._first = self._present = model.snapshot()
        self._past: deque[Snapshot] = deque(maxlen=_MOST_STEPS)
        self._future: list[Snapshot] = []
        self._is_travelling = False
        self._handle: object = None  # What is being dragged.
        self._last_drag: tuple[object, float] = None, 0.0
        model.observe(lambda _: self._record(), "revision")

    @contextmanager
    def dragging(self, handle: object) -> Iterator[None]:
        """Changes that follow one another by the same handle are one step."""
        self._handle = handle
        try:
            yield
        finally:
            self._handle = None

    def undo(self) -> None:
        if self._past:
            self._future.append(self._go_to(self._past[-1]))
            self._past.pop()
            self._announce()

    def redo(self) -> None:
        if self._future:
            self._past.append(self._go_to(self._future[-1]))
            self._future.pop()
            self._announce()

    def reset(self) -> None:
        self._model.restore(*self._first)

    def _go_to(self, snapshot: Snapshot) -> Snapshot:
        left, self._is_travelling = self._present, True
        try:
            self._model.restore(*snapshot)
        finally:
            self._is_travelling = False
        self._present, self._last_drag = self._model.snapshot(), (None, 0.0)
        return left

    def _record(self) -> None:
        snapshot, now = self._model.snapshot(), time.monotonic()
        if self._is_travelling or snapshot == self._present:
            return
        handle, then = self._last_drag
        if handle is None or handle != self._handle or now - then > _PAUSE:
            self._past.append(self._present)
        self._present, self._last_drag = snapshot, (self._handle, now)
        self._future.clear()
        self._announce()

    def _announce(self) -> None:
        self.can_undo, self.can_redo = bool(self._past), bool(self._future)
