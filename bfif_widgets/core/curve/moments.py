"""Dates and durations, in whatever form users hold them, as NumPy's own."""

import datetime
import re
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..validation import shown
from .time_zones import UTC, in_utc, standard, zone_named

_ISO = re.compile(r"\s*(\d{4}-\d\d(?:-\d\d(?:[T ][\d:.]+)?)?)\s*(Z|[-+]\d\d(?::?\d\d)?)?\s*")


class Zoned(NamedTuple):
    """Dates in UTC, with the zone that they were given in. Stored pickles name this class."""

    dates: Array
    zone: datetime.tzinfo


def holds_moments(x: Any, spelled: bool = True) -> bool:
    """With ``spelled``, ISO strings count too."""
    if isinstance(x, Zoned) or getattr(getattr(x, "dtype", None), "kind", "O") in "Mm":
        return True
    try:
        array = np.asarray(x)
    except ValueError:
        return False
    if array.dtype.kind not in "OUS":
        return array.dtype.kind in "Mm"
    first = next((item for item in array.flat if not _is_nothing(item)), None)
    if isinstance(first, str):
        return spelled and bool(_ISO.fullmatch(first))
    kinds = datetime.date | datetime.timedelta | np.datetime64 | np.timedelta64
    return isinstance(first, kinds) or hasattr(first, "start_time")


def plain_dates(dates: Any) -> Array:
    """A pandas index or column as NumPy's dates or durations; those with a zone in UTC."""
    return np.asarray(dates.to_numpy(getattr(dates.dtype, "base", None)))


def read_moments(name: str, x: Any, zone: datetime.tzinfo | None = None) -> tuple[Array, Any]:
    """Dates in UTC, or durations; and the zone that x names, if it names one throughout.

    Text and datetimes that name none are in ``zone``. A datetime64 is always UTC.
    """
    if isinstance(x, Zoned):
        return x
    if own_zone := getattr(getattr(x, "dtype", None), "tz", None):
        # pandas, which would otherwise make an object of each date.
        return _in_usual_unit(name, plain_dates(x)), _plain_zone(own_zone)
    array, zones = np.asarray(x), []
    try:
        if array.dtype.kind in "OUS":
            read = [
                _moment(item, zone)
                for item in array.astype(str if array.dtype.kind == "S" else object).flat
            ]
            zones = [own for moment, own in read if moment is not None]
            array = _gathered([moment for moment, _ in read]).reshape(array.shape)
    except (TypeError, ValueError, OverflowError) as error:
        if isinstance(error, _UnclearTime):
            raise ValueError(f"{name} has {error}") from None
    if array.dtype.kind not in "Mm":
        raise ValueError(f"{name} must hold dates or durations throughout, not {shown(x)}.")
    if np.ma.is_masked(x):
        array = np.where(x.mask, array.dtype.type("NaT", np.datetime_data(array.dtype)[0]), array)
    is_one_zone = bool(zones) and zones.count(zones[0]) == len(zones)  # dateutil's have no hash.
    return _in_usual_unit(name, array), _plain_zone(zones[0]) if is_one_zone else None


class _UnclearTime(ValueError):
    pass


def _is_nothing(item: Any) -> bool:
    return item is None or str(item) in ("NaT", "nan", "<NA>")


def _moment(item: Any, zone: datetime.tzinfo | None) -> tuple[Any, datetime.tzinfo | None]:
    if _is_nothing(item):
        return None, None
    if isinstance(item, np.datetime64 | np.timedelta64):
        return item, None
    if isinstance(item, datetime.timedelta):
        return item.to_timedelta64() if hasattr(item, "asm8") else np.timedelta64(item), None  # type: ignore[attr-defined]
    item = getattr(item, "start_time", item)  # A period stands for its start.
    if isinstance(item, str):
        written = _ISO.fullmatch(item)
        moment, offset = np.datetime64(written[1] if written else item), written and written[2]
        own = zone_named(offset) if offset else None
        if offset and not own:
            raise ValueError(item)
    elif hasattr(item, "asm8") and item.tzinfo is not None:  # A Timestamp keeps its nanoseconds.
        return item.asm8, item.tzinfo
    elif isinstance(item, datetime.datetime) and item.tzinfo is not None:
        return np.datetime64(item.astimezone(UTC).replace(tzinfo=None), "us"), item.tzinfo
    elif isinstance(item, datetime.date):
        moment, own = item.asm8 if hasattr(item, "asm8") else np.datetime64(item, "us"), None
    else:
        raise TypeError(item)
    if not (clock := own or zone):
        return moment, None
    if (fixed := clock.utcoffset(None)) is not None:
        return moment - np.timedelta64(int(fixed.total_seconds()), "s"), own
    twice = np.array([moment, moment], np.promote_types(moment.dtype, "M8[s]"))
    first, second = in_utc(twice, clock, is_second=[False, True])
    if first != second:
        raise _UnclearTime(
            f"{item}, which the clocks of {clock} skip or repeat; give its offset too."
        )
    return first, own


def _gathered(moments: list[Any]) -> Array:
    known = [moment for moment in moments if moment is not None]
    dtypes = {moment.dtype for moment in known} or {np.dtype("M8[us]")}
    if len({dtype.kind for dtype in dtypes}) > 1:
        raise TypeError("dates among durations")
    return np.array(
        ["NaT" if moment is None else moment for moment in moments], np.result_type(*dtypes)
    )


def _in_usual_unit(name: str, array: Array) -> Array:
    """Days or a finer unit. Nanoseconds span only 584 years, so they need a reason."""
    kind, unit = array.dtype.kind, np.datetime_data(array.dtype)[0]
    if kind == "m" and unit in ("Y", "M"):
        raise ValueError(f"{name} must not count months or years, whose lengths differ.")
    if unit in ("Y", "M", "W", "generic"):
        return array.astype(f"{kind}8[D]")
    if unit == "ns" and np.array_equal(array.astype(f"{kind}8[us]"), array, equal_nan=True):
        return array.astype(f"{kind}8[us]")
    return array


def _plain_zone(zone: Any) -> Any:
    """Dates are held in UTC, so that zone needs no mention."""
    return None if zone is None or standard(zone) == UTC else standard(zone)
