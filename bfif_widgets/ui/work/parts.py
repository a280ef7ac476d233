"""One explorer's settings and data, as a file or a link holds them."""

from typing import Any

from ...core.alpha import Bounded
from ...core.interpolant import Interpolant
from ...core.validation import shown
from ..model.model import Model
from ..model.sources import MOST_TYPED, TYPED, DataSource, Snapshot, Source
from .budget import Budget
from .stored_samples import describe_samples, rebuild_samples
from .values import decode, encode

Part = dict[str, Any]
_TEXTS = ("example", "construction", "formula", "formula_domain", "alpha_formula")
_MOST_LINKED_SUBDIVISIONS = {1: 20_000, 2: 128}
_MATCHING = 4
_SURFACE_CELL = 2  # Beside a curve's.


def describe(model: Model, is_link: bool) -> Part:
    """A link names a file's data, and does not hold them."""
    source = model.source
    part: Part = {"settings": {name: encode(value) for name, value in model.settings().items()}}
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


def rebuild(
    kind: type[Model], part: Part, is_link: bool, budget: Budget, data: Source | None = None
) -> Snapshot:
    """Tried on a model of its own, so that a bad part changes nothing."""
    settings = {name: decode(value) for name, value in part["settings"].items()}
    model = kind(None, None, None, {})
    if unknown := set(settings) - set(model.settings()):
        raise ValueError(f"there is no setting {shown(min(unknown))}.")
    if not all(isinstance(settings.get(name, ""), str) for name in _TEXTS):
        raise ValueError("a setting that should be text is not.")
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
    settings = model.settings() | settings
    _take_work(budget, kind, settings, data)
    model.restore(settings, data)
    return model.snapshot()


def _take_work(budget: Budget, kind: type[Model], settings: Part, data: Source | None) -> None:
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
