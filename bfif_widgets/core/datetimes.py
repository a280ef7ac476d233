"""Converting users' dates, durations and time zones to NumPy's types."""

import datetime
import re
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from .arrays import Array
from .validation import shown

UTC = datetime.timezone.utc
OFFSET = re.compile(r"(?:UTC|GMT)?([-+])(\d\d?):?(\d\d)?", re.IGNORECASE)
_KEY = re.compile(r"[A-Za-z][\w+-]{0,30}(?:/[\w+-]{1,30}){0,2}", re.ASCII)

_ISO = re.compile(r"\s*(\d{4}-\d\d(?:-\d\d(?:[T ][\d:.]+)?)?)\s*(Z|[-+]\d\d(?::?\d\d)?)?\s*")


Zone = datetime.tzinfo | None


def zone_named(name: str) -> datetime.tzinfo | None:
    """Find the time zone for an offset or a name in the tz database; None for other text."""
    if name.upper() in ("UTC", "Z"):
        return UTC
    if offset := OFFSET.fullmatch(name):
        hours, minutes = int(offset[2]), int(offset[3] or 0)
        size = datetime.timedelta(hours=hours, minutes=minutes)
        if hours >= 24 or minutes >= 60:
            return None
        return datetime.timezone(-size if offset[1] == "-" else size)
    try:
        return ZoneInfo(name) if _KEY.fullmatch(name) else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None


def name_of(zone: Any) -> str:
    """Name a zone of the standard library, pytz or dateutil, as ``zone_named`` reads it."""
    if key := _key_of(zone):
        return key
    offset = f"{datetime.datetime.now(zone):%z}"
    return "UTC" if offset == "+0000" else f"{offset[:3]}:{offset[3:5]}"


def standard(zone: Any) -> datetime.tzinfo:
    """Convert a pytz or dateutil zone to the standard library's equivalent, if there is one."""
    is_named = _key_of(zone) or zone.utcoffset(None) is not None
    return (zone_named(name_of(zone)) if is_named else None) or zone


def _key_of(zone: Any) -> str | None:
    # A dateutil zone has no key, only the path of its file.
    path = str(getattr(zone, "_filename", "")).replace("\\", "/")
    key = getattr(zone, "key", None) or getattr(zone, "zone", None) or path.split("zoneinfo/")[-1]
    return key if key and zone_named(key) else None


def on_the_clock(dates: Array, zone: datetime.tzinfo | None) -> Array:
    """Convert dates in UTC to the local time of a zone."""
    if zone is None:
        return dates
    import pandas as pd

    return np.asarray(pd.DatetimeIndex(dates).tz_localize(UTC).tz_convert(zone).tz_localize(None))


def in_utc(
    clock: Array, zone: datetime.tzinfo | None, *, is_second: Any = False, skipped: str = "NaT"
) -> Array:
    """Convert the local time of a zone to UTC.

    A time that occurs twice, when summer time ends, is taken as its first occurrence unless
    ``is_second``. A time that does not exist gives NaT, or with ``skipped="shift_forward"`` the
    next time that does.
    """
    if zone is None:
        return clock
    import pandas as pd

    is_first = ~np.broadcast_to(is_second, clock.shape)
    zoned = pd.DatetimeIndex(clock).tz_localize(zone, ambiguous=is_first, nonexistent=skipped)
    return np.array(zoned.tz_convert(None))


class Zoned(NamedTuple):
    """Dates in UTC, with the zone that they were given in. Stored pickles name this class."""

    dates: Array
    zone: datetime.tzinfo


def holds_datetimes(x: Any, spelled: bool = True) -> bool:
    """Tell whether x holds dates or durations. With ``spelled``, ISO strings count too."""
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
    """Convert a pandas index or column to NumPy dates or durations.

    Dates with a zone become UTC.
    """
    return np.asarray(dates.to_numpy(getattr(dates.dtype, "base", None)))


def read_datetimes(name: str, x: Any, zone: datetime.tzinfo | None = None) -> tuple[Array, Any]:
    """Read x as dates in UTC or as durations, and return its time zone too if all items share one.

    Strings and datetimes without a zone are read in ``zone``. A datetime64 is always UTC.
    """
    if isinstance(x, Zoned):
        return x
    if zone_of_dtype := getattr(getattr(x, "dtype", None), "tz", None):
        # For pandas dates with a zone, np.asarray would slowly make a Python object of each date.
        return _in_usual_unit(name, plain_dates(x)), _plain_zone(zone_of_dtype)
    array, zones = np.asarray(x), []
    try:
        if array.dtype.kind in "OUS":
            read = [
                _datetime(item, zone)
                for item in array.astype(str if array.dtype.kind == "S" else object).flat
            ]
            zones = [item_zone for time, item_zone in read if time is not None]
            array = _gathered([time for time, _ in read]).reshape(array.shape)
    except (TypeError, ValueError, OverflowError) as error:
        if isinstance(error, _UnclearTime):
            raise ValueError(f"{name} has {error}") from None
    if array.dtype.kind not in "Mm":
        raise NotDatetimes(f"{name} must hold dates or durations throughout, not {shown(x)}.")
    if np.ma.is_masked(x):
        array = np.where(x.mask, array.dtype.type("NaT", np.datetime_data(array.dtype)[0]), array)
    # A set cannot be used here, since dateutil's zones are not hashable.
    is_one_zone = bool(zones) and zones.count(zones[0]) == len(zones)
    return _in_usual_unit(name, array), _plain_zone(zones[0]) if is_one_zone else None


class NotDatetimes(ValueError):
    """Raised for input that does not hold only dates or only durations."""


class _UnclearTime(ValueError):
    """Raised for a local time that a change of the clocks skips or repeats."""


def _is_nothing(item: Any) -> bool:
    return item is None or str(item) in ("NaT", "nan", "<NA>")


def _datetime(item: Any, zone: datetime.tzinfo | None) -> tuple[Any, datetime.tzinfo | None]:
    if _is_nothing(item):
        return None, None
    if isinstance(item, np.datetime64 | np.timedelta64):
        return item, None
    if isinstance(item, datetime.timedelta):
        return item.to_timedelta64() if hasattr(item, "asm8") else np.timedelta64(item), None  # type: ignore[attr-defined]
    item = getattr(item, "start_time", item)  # A period stands for its start.
    if isinstance(item, str):
        written = _ISO.fullmatch(item)
        time, offset = np.datetime64(written[1] if written else item), written and written[2]
        item_zone = zone_named(offset) if offset else None
        if offset and not item_zone:
            raise ValueError(item)
    elif hasattr(item, "asm8") and item.tzinfo is not None:  # A Timestamp keeps its nanoseconds.
        return item.asm8, item.tzinfo
    elif isinstance(item, datetime.datetime) and item.tzinfo is not None:
        return np.datetime64(item.astimezone(UTC).replace(tzinfo=None), "us"), item.tzinfo
    elif isinstance(item, datetime.date):
        time, item_zone = item.asm8 if hasattr(item, "asm8") else np.datetime64(item, "us"), None
    else:
        raise TypeError(item)
    if not (clock := item_zone or zone):
        return time, None
    if (fixed := clock.utcoffset(None)) is not None:
        return time - np.timedelta64(int(fixed.total_seconds()), "s"), item_zone
    twice = np.array([time, time], np.promote_types(time.dtype, "M8[s]"))
    first, second = in_utc(twice, clock, is_second=[False, True])
    if first != second:
        raise _UnclearTime(
            f"{item}, which the clocks of {clock} skip or repeat; give its offset too."
        )
    return first, item_zone


def _gathered(times: list[Any]) -> Array:
    known = [time for time in times if time is not None]
    dtypes = {time.dtype for time in known} or {np.dtype("M8[us]")}
    if len({dtype.kind for dtype in dtypes}) > 1:
        raise TypeError("dates among durations")
    return np.array(["NaT" if time is None else time for time in times], np.result_type(*dtypes))


def _in_usual_unit(name: str, array: Array) -> Array:
    """Convert times to days or a finer unit.

    Nanoseconds span only 584 years, so they become microseconds unless that would lose digits.
    """
    kind, unit = array.dtype.kind, np.datetime_data(array.dtype)[0]
    if kind == "m" and unit in ("Y", "M"):
        raise ValueError(f"{name} must not count months or years, whose lengths differ.")
    if unit in ("Y", "M", "W", "generic"):
        return array.astype(f"{kind}8[D]")
    if unit == "ns" and np.array_equal(array.astype(f"{kind}8[us]"), array, equal_nan=True):
        return array.astype(f"{kind}8[us]")
    return array


def _plain_zone(zone: Any) -> Any:
    """Return the standard library's zone, or None for UTC, in which dates are held anyway."""
    return None if zone is None or standard(zone) == UTC else standard(zone)
