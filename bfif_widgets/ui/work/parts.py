"""One explorer's settings and data, as a file or a link holds them."""

from typing import Any

import numpy as np

from ...core.interpolant import Interpolant
from ...core.validation import shown
from ...io.read.samples import Samples
from ..model.model import Model
from ..model.sources import MOST_TYPED, TYPED, DataSource, Snapshot, Source
from .values import decode, encode

Part = dict[str, Any]
_TEXTS = ("example", "construction", "formula", "formula_domain", "alpha_formula")
_LABELS = ("notes", "names", "units")
_MOST_LINKED_SUBDIVISIONS = {1: 20_000, 2: 128}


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
        part |= {"given": encode(source.given)} if source.given else {"data": _data(source.samples)}
    return part


def fingerprint(source: Source) -> list[Any]:
    return [source.title[:100], getattr(source, "count", 0)]


def _data(samples: Samples) -> Part:
    arrays = {name: np.asarray(getattr(samples, name)) for name in ("points", "values")}
    others = {name: getattr(samples, name) for name in (*_LABELS, "source", "crs", "no_data")}
    return {name: encode(value) for name, value in (others | arrays).items()}


def rebuild(kind: type[Model], part: Part, is_link: bool, data: Source | None = None) -> Snapshot:
    """Tried on a model of its own, so that a bad part changes nothing."""
    settings = {name: decode(value) for name, value in part["settings"].items()}
    model = kind(None, None, None, {})
    if unknown := set(settings) - set(model.settings()):
        raise ValueError(f"there is no setting {shown(min(unknown))}.")
    if not all(isinstance(settings.get(name, ""), str) for name in _TEXTS):
        raise ValueError("a setting that should be text is not.")
    if "given" in part and not is_link:
        given = decode(part["given"], with_calls=True)
        if not isinstance(given, Interpolant):
            raise ValueError("its data are no interpolant.")
        data = DataSource.of(given)
    elif "data" in part:
        data = DataSource(_samples(part["data"], is_link))
    is_own = settings.get("example") in ("custom", TYPED)
    if is_own != (data is not None) or (data and data.dimensions != kind.dimensions):
        raise ValueError("its data do not fit its settings.")
    most = max(_MOST_LINKED_SUBDIVISIONS[kind.dimensions], getattr(data, "count", 0))
    if is_link and settings.get("subdivisions", 0) > most:
        raise ValueError("it asks for more subdivisions than a link may.")
    model.restore(model.settings() | settings, data)
    return model.snapshot()


def _samples(stored: Part, is_link: bool) -> Samples:
    fields = {name: decode(value, with_calls=not is_link) for name, value in stored.items()}
    samples = Samples(**fields)
    texts = [samples.source, samples.crs or "", *samples.notes, *samples.names, *samples.units]
    if not all(isinstance(text, str) for text in texts) or len(samples.names) not in (
        0,
        samples.points.ndim + 1,
    ):
        raise ValueError("its data's names are wrong.")
    if is_link and len(samples.values) > MOST_TYPED:
        raise ValueError("it holds more points than a link may.")
    return samples
