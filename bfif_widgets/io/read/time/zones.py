"""From the zones that a file names to UTC."""

import datetime
import re
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from ....core.arrays import Array
from ....core.validation import quoted
from ..errors import ReadError
from ..found import Column, Reading
from ..spelling import ZONE, Kind

_HOURS = {
    **dict.fromkeys(["Z", "UT", "UTC", "GMT", "WET"], 0),
    **dict.fromkeys(["BST", "WEST", "CET", "MEZ", "WAT"], 1),
    **dict.fromkeys(["CEST", "MESZ", "EET", "SAST"], 2),
    **{"EEST": 3, "MSK": 3, "EAT": 3, "HKT": 8, "SGT": 8, "AWST": 8, "JST": 9, "KST": 9},
    **{"ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
    **{"NST": -3.5, "NDT": -2.5, "ADT": -3, "BRT": -3, "EDT": -4, "EST": -5, "CDT": -5},
    **{"MDT": -6, "MST": -7, "PDT": -7, "PST": -8, "AKDT": -8, "AKST": -9, "HST": -10},
}
# Several zones share these names. The first is meant if its summer time is in the file too.
_SHARED = {
    "CST": ("-06:00", "+08:00"),
    "AST": ("-04:00", "+03:00"),
    "IST": ("+05:30", "+01:00", "+02:00"),
}
_OFFSET = re.compile(r"(?:UTC|GMT)?([-+])(\d\d?):?(\d\d)?", re.IGNORECASE)


def holds_zones(column: Column) -> bool:
    filled = {cell for cell in column.cells[:1000] if cell}
    if column.kind is not Kind.TEXT or not all(
        re.fullmatch(ZONE, c, re.IGNORECASE) for c in filled
    ):
        return False
    is_named = bool({"tz", "zone", "timezone"} & set(column.words))
    return is_named or all(
        c in _HOURS | _SHARED or _OFFSET.fullmatch(c) or _zone(c) for c in filled
    )


def in_utc(dates: Array, named: list[str], column: Column, reading: Reading) -> Array:
    """``named`` has each date's zone, if any; ``zone=`` stands for those missing or unclear."""
    if not any(named) and not reading.zone:
        return dates
    names, result = (
        np.array(named or [""] * len(dates)),
        dates.astype(np.promote_types(dates.dtype, "M8[s]")),
    )
    distinct = set(names[~np.isnat(dates)].tolist())
    for name in distinct:
        rows = np.flatnonzero((names == name) & ~np.isnat(dates))
        is_american = name in _SHARED and f"{name[0]}DT" in distinct
        zone = _zone(_SHARED[name][0] if is_american else name) or _zone(reading.zone or "")
        if zone is None:
            fault = (
                f"names the zone {quoted(name)}, which may be several" if name else "names no zone"
            )
            raise ReadError(
                f"Row {column.rows[rows[0]]} {fault}; pass zone= with an offset, such as '+01:00', "
                "or a name, such as 'Europe/Berlin'.",
                "zone",
                _SHARED.get(name, ("UTC",)),
            )
        result[rows] -= _offsets(dates[rows], zone)
    reading.notes.append("Converted times with a zone to UTC.")
    return result


def check_zone(name: str | None) -> None:
    if name is not None and not (isinstance(name, str) and _zone(name)):
        raise ReadError(f"zone must be like '+01:00' or 'Europe/Berlin', not {quoted(str(name))}.")


def _zone(name: str) -> datetime.tzinfo | None:
    if name.upper() in _HOURS:
        return datetime.timezone(datetime.timedelta(hours=_HOURS[name.upper()]))
    if offset := _OFFSET.fullmatch(name):
        minutes = int(offset[1] + "1") * (60 * int(offset[2]) + int(offset[3] or 0))
        return (
            datetime.timezone(datetime.timedelta(minutes=minutes)) if abs(minutes) < 1440 else None
        )
    try:
        return ZoneInfo(name) if "/" in name else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None


def _offsets(dates: Array, zone: datetime.tzinfo) -> Array:
    if (fixed := zone.utcoffset(None)) is not None:
        return np.asarray(np.timedelta64(int(fixed.total_seconds()), "s"))
    offsets, latest = [], datetime.datetime.min
    for moment in dates.astype("M8[us]").tolist():
        # In autumn an hour comes twice, and the rows' order tells the second from the first.
        aware = moment.replace(tzinfo=zone, fold=int(moment <= latest))
        offsets.append(int(aware.utcoffset().total_seconds()))
        latest = max(latest, moment)
    return np.array(offsets, "m8[s]")
