"""Converting a file's local times to UTC, and finding the zone that they were in."""

import datetime
import re
import zoneinfo
from collections.abc import Iterator

import numpy as np

from ...core.arrays import Array
from ...core.datetimes import OFFSET, in_utc, name_of, on_the_clock, zone_named
from ...core.messages import option
from ...core.validation import quoted
from .cells import ZONE, Kind
from .errors import ReadError
from .tables import Column, Reading

_UNIVERSAL = ("Z", "UT", "UTC", "GMT")
_HOURS = {
    **dict.fromkeys([*_UNIVERSAL, "WET"], 0),
    **dict.fromkeys(["BST", "WEST", "CET", "MEZ", "WAT"], 1),
    **dict.fromkeys(["CEST", "MESZ", "EET", "SAST"], 2),
    **{"EEST": 3, "MSK": 3, "EAT": 3, "HKT": 8, "SGT": 8, "AWST": 8, "JST": 9, "KST": 9},
    **{"ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
    **{"NST": -3.5, "NDT": -2.5, "ADT": -3, "BRT": -3, "EDT": -4, "EST": -5, "CDT": -5},
    **{"MDT": -6, "MST": -7, "PDT": -7, "PST": -8, "AKDT": -8, "AKST": -9, "HST": -10},
}
# Several zones share these abbreviations. The first offset is meant if the file also has that
# zone's summer time.
_SHARED = {
    "CST": ("-06:00", "+08:00"),
    "AST": ("-04:00", "+03:00"),
    "IST": ("+05:30", "+01:00", "+02:00"),
}
# These zones are tried first for offsets that change, since many other zones have the same rules.
_WELL_KNOWN: tuple[str, ...] = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Helsinki",
    "Australia/Sydney",
)
_WELL_KNOWN += tuple(f"America/{city}" for city in ("New_York", "Chicago", "Denver", "Los_Angeles"))


def holds_zones(column: Column) -> bool:
    filled = {cell for cell in column.cells[:1000] if cell}
    if column.kind is not Kind.TEXT or not all(
        re.fullmatch(ZONE, c, re.IGNORECASE) for c in filled
    ):
        return False
    is_named = bool({"tz", "zone", "timezone"} & set(column.words))
    return is_named or all(c in _SHARED or OFFSET.fullmatch(c) or _zone_of_cell(c) for c in filled)


def check_zone(name: str | None) -> None:
    if name is not None and not (isinstance(name, str) and _zone_of_option(name)):
        raise ReadError(f"zone must be like '+01:00' or 'Europe/Berlin', not {quoted(str(name))}.")


def to_utc(clock: Array, named: list[str], column: Column, reading: Reading) -> Array:
    """Convert local dates to UTC.

    ``named`` holds each date's zone, if it has one. The column's ``zone`` is set to the zone that
    they all share.
    """
    if not any(named) and (not reading.zone or column.zone):
        return clock
    clock = clock.astype(np.promote_types(clock.dtype, "M8[s]"))
    names, dates, is_known = np.array(named or [""] * len(clock)), clock.copy(), ~np.isnat(clock)
    distinct, zones = set(names[is_known].tolist()), set()
    for name in distinct:
        rows = np.flatnonzero((names == name) & is_known)
        zone = _zone_for(name, distinct, clock[rows[0]], reading)
        if zone is None:
            fault = (
                f"names the zone {quoted(name)}, which may be several" if name else "names no zone"
            )
            raise _question(f"Row {column.rows[rows[0]]} {fault}", _SHARED.get(name, ("UTC",)))
        dates[rows] = _converted(clock[rows], zone, np.asarray(column.rows)[rows], reading)
        zones.add(name_of(zone))
    if zones:
        column.zone = (
            zones.pop()
            if len(zones) == 1
            else _zone_with_offsets(clock[is_known], dates[is_known], reading)
        )
    reading.notes.append("Converted times with a zone to UTC.")
    return dates


def _question(cause: str, choices: tuple[str, ...]) -> ReadError:
    remedy = "pass zone= with an offset, such as '+01:00', or a name, such as 'Europe/Berlin'"
    return ReadError(cause, "zone", choices, remedy)


def _fixed(offset: datetime.timedelta | None) -> datetime.tzinfo:
    return datetime.timezone(offset or datetime.timedelta(0))


def _zone_of_cell(name: str) -> datetime.tzinfo | None:
    """Return the zone that a cell names. There CET is a fixed offset, without summer time."""
    if name.upper() in _HOURS:
        return _fixed(datetime.timedelta(hours=_HOURS[name.upper()]))
    return zone_named(name) if "/" in name or OFFSET.fullmatch(name) else None


def _zone_of_option(name: str) -> datetime.tzinfo | None:
    return zone_named(name) or zone_named(name.upper()) or _zone_of_cell(name)


def _zone_for(
    name: str, in_file: set[str], first: np.datetime64, reading: Reading
) -> datetime.tzinfo | None:
    """Return the zone for a name in the file. The user's zone overrules only an abbreviation."""
    is_american = name in _SHARED and f"{name[0]}DT" in in_file
    stated = _zone_of_cell(_SHARED[name][0] if is_american else name)
    users = _zone_of_option(reading.zone) if reading.zone else None
    if users is None or (stated and (name.upper() in _UNIVERSAL or not name.isalpha())):
        return stated
    year = first.astype("M8[us]").item().year
    for month in (1, 7):
        moment = datetime.datetime(year, month, 15, tzinfo=users)
        if name and moment.tzname() == name.upper():
            return _fixed(moment.utcoffset())
    return stated if stated and len(in_file) > 1 else users


def _converted(clock: Array, zone: datetime.tzinfo, rows: Array, reading: Reading) -> Array:
    first = in_utc(clock, zone)
    if np.isnat(first).any():
        n = int(np.isnat(first).argmax())
        winter = datetime.datetime(clock[n].astype("M8[us]").item().year, 1, 1, tzinfo=zone)
        standard = _fixed(
            (winter.utcoffset() or datetime.timedelta(0)) - (winter.dst() or datetime.timedelta(0))
        )
        cause = f"Row {rows[n]} has a time that the clocks of {name_of(zone)} skip"
        raise _question(cause, (name_of(standard),))
    second = in_utc(clock, zone, is_second=True)
    twice = np.flatnonzero(first != second)
    if len(twice):
        first[twice] = np.where(_is_second_time(clock, twice, reading), second[twice], first[twice])
    return first


def _is_second_time(clock: Array, twice: Array, reading: Reading) -> Array:
    """Tell from the rows' order which times belong to the second pass of autumn's repeated hour."""
    steps = np.sign(np.diff(np.delete(clock, twice)).astype(np.int64))
    way = -1 if steps.sum() < 0 else 1
    times = clock[twice][::way]
    if (steps == -way).any():
        reading.notes.append(
            "The clocks repeat an hour, and the rows are in no order: of two with the same time, "
            "the upper was taken as the earlier."
        )
        is_second = np.ones(len(twice), bool)
        is_second[np.unique(clock[twice], return_index=True)[1]] = False
        return is_second
    return np.append(False, times[1:] <= np.maximum.accumulate(times)[:-1])[::way]


def _zone_with_offsets(clock: Array, dates: Array, reading: Reading) -> str:
    """Find a zone whose clocks show these times, for a file that has only changing offsets."""
    order = np.argsort(dates)
    clock, dates = clock[order], dates[order]
    changes = np.flatnonzero(np.diff(clock - dates))[:20]
    telling = np.concatenate([[0], changes, changes + 1])
    pairs = list(
        zip(*(times[telling].astype("M8[us]").tolist() for times in (dates, clock)), strict=True)
    )
    for name in _candidates(reading):
        zone = zone_named(name)
        fits = zone and all(
            zone.fromutc(utc.replace(tzinfo=zone)).replace(tzinfo=None) == shown
            for utc, shown in pairs
        )
        if fits and (on_the_clock(dates, zone) == clock).all():
            reading.notes.append(
                f"The offsets change as those of {name} do (see " + option("zone") + ")."
            )
            return name
    return "UTC"


def _candidates(reading: Reading) -> Iterator[str]:
    yield from filter(None, [reading.zone])
    yield from _WELL_KNOWN
    yield from sorted(name for name in zoneinfo.available_timezones() if "/" in name)
