"""Time zones: their names, and the one way between their clocks and UTC, which is pandas'."""

import datetime
import re
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from ..arrays import Array

UTC = datetime.timezone.utc
OFFSET = re.compile(r"(?:UTC|GMT)?([-+])(\d\d?):?(\d\d)?", re.IGNORECASE)
_KEY = re.compile(r"[A-Za-z][\w+-]{0,30}(?:/[\w+-]{1,30}){0,2}", re.ASCII)


def zone_named(name: str) -> datetime.tzinfo | None:
    """For an offset, or a name in the tz database; None for anything else."""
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
    """What ``zone_named`` takes, for a zone of the standard library, pytz or dateutil."""
    if key := _key_of(zone):
        return key
    offset = f"{datetime.datetime.now(zone):%z}"
    return "UTC" if offset == "+0000" else f"{offset[:3]}:{offset[3:5]}"


def standard(zone: Any) -> datetime.tzinfo:
    """The standard library's own zone for another library's, where there is one."""
    is_named = _key_of(zone) or zone.utcoffset(None) is not None
    return (zone_named(name_of(zone)) if is_named else None) or zone


def _key_of(zone: Any) -> str | None:
    path = str(getattr(zone, "_filename", "")).replace("\\", "/")  # dateutil keeps only that.
    key = getattr(zone, "key", None) or getattr(zone, "zone", None) or path.split("zoneinfo/")[-1]
    return key if key and zone_named(key) else None


def on_the_clock(dates: Array, zone: datetime.tzinfo | None) -> Array:
    """What the zone's clocks show at dates in UTC."""
    if zone is None:
        return dates
    import pandas as pd

    return np.asarray(pd.DatetimeIndex(dates).tz_localize(UTC).tz_convert(zone).tz_localize(None))


def in_utc(
    clock: Array, zone: datetime.tzinfo | None, *, is_second: Any = False, skipped: str = "NaT"
) -> Array:
    """When the zone's clocks show these dates.

    An hour that they repeat is the first, unless ``is_second``. One that they skip gives NaT, or
    with ``skipped="shift_forward"`` the moment after it.
    """
    if zone is None:
        return clock
    import pandas as pd

    is_first = ~np.broadcast_to(is_second, clock.shape)
    zoned = pd.DatetimeIndex(clock).tz_localize(zone, ambiguous=is_first, nonexistent=skipped)
    return np.array(zoned.tz_convert(None))
