"""Encoding a tab's work for a link or a saved file, and decoding it as untrusted input."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ...core.interpolant import Interpolant
from ...core.samples import Samples
from ...core.validation import shown
from ...fractal.alpha import Bounded
from ...fractal.curve.fitting import FIRST_FIT
from ...measured.cascade.base import Histopolant
from ..model.base import Model
from ..model.constructions import CASCADE, FIT, GIVEN
from ..model.curve import CurveModel
from ..model.integral import AWAITED_SURVEY
from ..model.open_file import OpenFile
from ..model.settings import Settings, plain_alpha
from ..model.sources import MOST_TYPED, TYPED, DataSource, Source
from ..model.surface import SurfaceModel
from ..model.work import TabWork, Work
from . import formats
from .formats import Budget, OverBudget, Section, decode, encode
from .samples import (
    describe_file,
    describe_samples,
    is_named,
    rebuild_file,
    rebuild_samples,
    stored_options,
)

MODELS: dict[str, type[Model]] = {"curve": CurveModel, "surface": SurfaceModel}
_TEXTS = ("example", "construction", "formula", "formula_domain", "alpha_formula")
_MOST_LINKED_SUBDIVISIONS = {1: 20_000, 2: 128}
_MATCHING = 4
_SURFACE_CELL = 2  # A surface's cell costs this many times a curve's.


def describe(work: Work, is_link: bool) -> Section:
    return {"tab": work.tab} | {name: describe_tab(tab, is_link) for name, tab in work.tabs.items()}


def to_link(work: Work) -> str:
    return formats.to_link(describe(work, is_link=True))


def to_file(work: Work) -> tuple[bytes, str]:
    """Return the content of a saved file, and a warning if the page will not open it."""
    stored = describe(work, is_link=False)
    content = formats.to_file(stored)
    budget = Budget.for_size(len(content))
    try:
        for name in work.tabs:
            _decoded(MODELS[name], stored[name], False, budget)
    except OverBudget as error:
        return content, f"The work is saved, but the page will not open it: {error}"
    return content, ""


def describe_tab(work: TabWork, is_link: bool) -> Section:
    """Encode a tab's work. For a file's data, a link holds only its name and reading options."""
    source: Any = work.source
    settings = dict(work.settings)
    like, survey = settings.pop("like", None), settings["base"]
    settings["base"] = AWAITED_SURVEY if isinstance(survey, Samples) else survey
    part: Section = {"settings": {name: encode(value) for name, value in settings.items()}}
    if isinstance(survey, Samples) and not is_link:
        part["base"] = describe_samples(survey)
    if like is not None and like is source.finer:
        part["settings"]["like"] = True
    elif like is not None:
        if isinstance(like, OpenFile) and like.is_on_disk:
            part["like_file"] = describe_file(like, is_link)
        if not is_link:
            part["like"] = describe_samples(like.samples if isinstance(like, OpenFile) else like)
    if settings["example"] == "custom" and source.file and source.file.is_on_disk:
        part["file"] = describe_file(source.file, is_link)
    if settings["example"] == "custom" and is_link:
        part["absent"] = _fingerprint(source)
    elif settings["example"] in ("custom", TYPED):
        # A Python function cannot be saved, so its samples are saved instead, as in a pickle.
        if source.function and source.given:
            return describe_tab(_as_samples(work), is_link)
        if not isinstance(source, DataSource):
            raise ValueError(
                f"{source.title} is a Python function, which cannot be saved; a formula can."
            )
        if source.given:
            part["given"] = encode(source.given)
        else:
            part["data"] = describe_samples(source.samples)
    if settings["example"] == "custom" and not is_link and source.integral is not None:
        part["true_integral"] = float(source.integral)
    if isinstance(points := work.hidden_sources.get(TYPED), DataSource):
        part["points"] = describe_samples(points.samples)
    if work.awaited:
        part["awaited"] = work.awaited
    return part | {"view": {name: encode(value) for name, value in (work.outlook or {}).items()}}


def _as_samples(work: TabWork) -> TabWork:
    """Replace the function that an interpolant was built from with the samples on screen."""
    source: Any = work.source
    settings = dict(work.settings)
    kind = MODELS[source.given.noun]
    if settings["construction"] == GIVEN or settings["alpha"] == "midpoint":
        plain = settings | {"moved": ()}
        given: Any = kind.constructions[settings["construction"]].build(plain, source)
        settings["alpha"] = (
            plain_alpha(given.compact_alpha)
            if settings["alpha"] == "midpoint"
            else settings["alpha"]
        )
    else:
        given = source.study(settings.get("scheme", "uniform")).level(settings["subdivisions"])
    settings |= {"corners": None} if "corners" in settings else {}
    data = DataSource.of(given)
    data.integral = source.integral
    return replace(work, settings=settings, source=data)


def _fingerprint(source: Source) -> list[Any]:
    return [source.title[:100], getattr(source, "count", 0)]


def rebuild_tab(
    present: TabWork,
    kind: type[Model],
    part: Section,
    is_link: bool,
    budget: Budget,
    open_data: Iterable[Source | OpenFile] = (),
) -> TabWork:
    """Decode a tab's section of stored work. A separate model is used, so a failure changes
    nothing.

    A link may need some of ``open_data``. If its data are not among them, the ``present`` work
    stays, and the section is kept to wait for the file. If only its finer record is missing, the
    work opens without that record, and the section waits for it.
    """
    data = record = None
    if is_link:
        open_data = list(open_data)
        data = _linked_data(part, open_data) if "absent" in part else None
        record = _linked_file(part["like_file"], open_data) if "like_file" in part else None
    lacks_data = is_link and "absent" in part and data is None
    lacks_record = is_link and "like_file" in part and record is None
    awaited = part if lacks_data or lacks_record else part.get("awaited")
    if awaited is not None:
        awaited = {name: value for name, value in awaited.items() if name != "awaited"}
        awaited_files(awaited)  # This raises an error unless the section names its files.
    if lacks_data:
        return replace(present, awaited=awaited)
    if data:  # Allow the budget that these data would have had if the link had contained them.
        budget = Budget.for_size(8 * getattr(data, "count", 0))
    work = _decoded(kind, part, is_link, budget, data)
    model = kind(None, None, None, {})
    model.restore(replace(work, settings=work.settings | ({"like": record} if record else {})))
    outlook = {name: decode(value) for name, value in part["view"].items()}
    return replace(model.work, awaited=awaited, outlook=outlook)


def awaited_files(part: Any) -> list[Section]:
    """List the files that a link's section needs, each with its name and its reading options."""
    files = [part[key] for key in ("file", "like_file") if key in part]
    if "absent" in part and "file" not in part:  # Older links have no reading options.
        files.insert(0, {"name": part["absent"][0], "options": {}})
    if not files:
        raise ValueError("it waits for no file.")
    return [{"name": str(file["name"])[:100], "options": stored_options(file)} for file in files]


def _linked_data(part: Section, open_data: list[Source | OpenFile]) -> Source | None:
    """Find the data that a link names, and read them as the link says."""
    sources = [source for source in open_data if not isinstance(source, OpenFile)]
    if "file" in part:
        file = _linked_file(part["file"], open_data)
        same = (source for source in sources if source.file is file)
        sources = [next(same, None) or DataSource(file.samples, file)] if file else []
    return next((source for source in sources if _fingerprint(source) == part["absent"]), None)


def _linked_file(stored: Section, open_data: list[Source | OpenFile]) -> OpenFile | None:
    options = stored_options(stored)
    for file in (entry if isinstance(entry, OpenFile) else entry.file for entry in open_data):
        if file and is_named(stored, file):
            answered = file.answered(**dict.fromkeys(file.options) | options)
            # If it cannot be read with these options, it is another file of the same name.
            with suppress(ValueError):
                return answered if answered.samples else None
    return None


def _decoded(
    kind: type[Model], part: Section, is_link: bool, budget: Budget, data: Source | None = None
) -> TabWork:
    """Check and decode a section's settings and data, and charge their cost to the budget."""
    usual = kind.usual_settings()
    settings = {name: decode(value) for name, value in part["settings"].items()}
    if unknown := set(settings) - set(usual):
        raise ValueError(f"there is no setting {shown(min(unknown))}.")
    if not all(isinstance(settings.get(name, ""), str) for name in _TEXTS):
        raise ValueError("a setting that should be text is not.")
    if settings.get("like", True) is not True:  # Text would be taken for a path.
        raise ValueError("its finer record is wrong.")
    if not isinstance(settings.get("region"), tuple | None):
        raise ValueError("its region is wrong.")
    if "like" in part and not is_link:
        like = rebuild_samples(part["like"], budget)
        settings["like"] = rebuild_file(part["like_file"], like) if "like_file" in part else like
        budget.take_work(len(like.values), 0, 1)
    if "base" in part and not is_link:
        settings["base"] = rebuild_samples(part["base"], budget)
        budget.take_work(len(settings["base"].values), 0, 1)
    if "given" in part and not is_link:
        given = decode(part["given"], budget)
        if not isinstance(given, Interpolant):
            raise ValueError("its data are no interpolant.")
        data = DataSource.of(given)
    elif "data" in part:
        data = _typed_points(kind, part["data"]) if is_link else _saved_data(part, budget)
    if data and "true_integral" in part and not is_link:
        data = data.with_integral(float(part["true_integral"]))
    is_users = settings.get("example") in ("custom", TYPED)
    if is_users != (data is not None) or (data and data.dimensions != kind.dimensions):
        raise ValueError("its data do not fit its settings.")
    most = max(_MOST_LINKED_SUBDIVISIONS[kind.dimensions], getattr(data, "count", 0))
    if is_link and settings.get("subdivisions", 0) > most:
        raise ValueError("it asks for more subdivisions than a link may.")
    implied = Histopolant.implied_keywords if settings.get("construction") == CASCADE else {}
    if kind.dimensions == 1 and settings.get("alpha") == FIT:
        implied = {"fit_version": FIRST_FIT}
    settings = usual | implied | settings
    _take_work(budget, kind, settings, data)
    hidden = {TYPED: _typed_points(kind, part["points"])} if "points" in part else {}
    return TabWork(settings, data, hidden)


def _saved_data(part: Section, budget: Budget) -> DataSource:
    samples = rebuild_samples(part["data"], budget)
    file = rebuild_file(part["file"], samples) if "file" in part else None
    return DataSource(file.samples if file else samples, file)


def _typed_points(kind: type[Model], stored: Section) -> DataSource:
    points = DataSource(rebuild_samples(stored, None))
    if points.count > MOST_TYPED or points.dimensions != kind.dimensions:
        raise ValueError("it holds more points than a link may, or points for the other tab.")
    return points


def _take_work(budget: Budget, kind: type[Model], settings: Settings, data: Source | None) -> None:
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
