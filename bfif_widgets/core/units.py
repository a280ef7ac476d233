"""Units as people write them: found in a name, multiplied, and chosen for a record's time."""

import re
from collections import Counter
from typing import NamedTuple

_BRACKETED = re.compile(r"\s*[(\[]([^()\[\]]+)[)\]]\s*$")
_SUFFIX = re.compile(r"(?:[_ ](?=(?:[mck]?m|in|ft|[kM]?Wh|[kM]W|kg|[hk]Pa|ppm|cfs)$)|, )(\S{1,8})$")
_SYMBOLS = {
    r"met(?:er|re)s?": "m",
    r"kilomet(?:er|re)s?": "km",
    r"millimet(?:er|re)s?": "mm",
    r"foot|feet|international foot": "ft",
    r"us[ _]survey[ _]f(?:oo|ee)t|foot_us|us-ft": "ftUS",
    r"years?": "yr",
    r"degrees?(?:_east|_north)?": "°",
}
_METRES = {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "km": 1e3, "ft": 0.3048, "ftUS": 1200 / 3937}
_POWERS = {1: "", 2: "²", 3: "³", 4: "⁴"}


class TimeUnit(NamedTuple):
    """A unit of time. ``spellings`` is a pattern for the ways in which people write it."""

    symbol: str
    plural: str
    seconds: float
    spellings: str


# By NumPy's codes. The month is the Gregorian calendar's mean, and the year is the Julian one.
TIME_UNITS = {
    "ns": TimeUnit("ns", "nanoseconds", 1e-9, "ns"),
    "us": TimeUnit("µs", "microseconds", 1e-6, "us|µs"),
    "ms": TimeUnit("ms", "milliseconds", 1e-3, "ms"),
    "s": TimeUnit("s", "seconds", 1, "s|sec"),
    "m": TimeUnit("min", "minutes", 60, "min"),
    "h": TimeUnit("h", "hours", 3_600, "h|hr|hour"),
    "D": TimeUnit("day", "days", 86_400, "d|day"),
    "M": TimeUnit("month", "months", 2_629_746, "month"),
    "Y": TimeUnit("yr", "years", 31_557_600, "a|y|yr|year"),
}
SECONDS = {code: unit.seconds for code, unit in TIME_UNITS.items()}


def time_unit(spacing: float) -> TimeUnit:
    """Choose the unit of time for a record with this spacing in seconds: years from a month on."""
    if spacing >= 27 * SECONDS["D"]:
        return TIME_UNITS["Y"]
    return TIME_UNITS[next((code for code in "Dhm" if spacing >= 0.95 * SECONDS[code]), "s")]


def name_and_unit(label: str) -> tuple[str, str]:
    """Split a label into a name and a unit: one in brackets, or a usual suffix as in rain_mm."""
    if bracketed := _BRACKETED.search(label):
        return label[: bracketed.start()], bracketed[1].strip()
    suffix = _SUFFIX.search(label)
    return label, suffix[1] if suffix else ""


def bare_name(label: object) -> str:
    """Strip a label of its unit and its capitals, to match it with another."""
    return name_and_unit(str(label))[0].strip().lower()


def unit_of(label: str) -> str:
    """Return a label's unit; or else the name itself, unless that is only an axis's letter."""
    name, unit = name_and_unit(label)
    unit = unit or ("" if name.lower() in ("x", "y", "z") else name)
    spelled = (symbol for words, symbol in _SYMBOLS.items() if re.fullmatch(words, unit, re.I))
    return next(spelled, unit)


def product(*units: str) -> str:
    """Multiply units, so that m times m² is m³."""
    for other in units[1:]:  # Cancel the denominator of a rate, so that l/h times h is l.
        if units[0].endswith(f"/{other}"):
            rest = list(units[1:])
            rest.remove(other)
            return product(units[0].removesuffix(f"/{other}") or "1", *rest)
    powers = Counter[str]()
    for unit in units:
        base, power = unit.rstrip("²³"), {"²": 2, "³": 3}.get(unit[-1], 1)
        powers[base if base.isalpha() else unit] += power if base.isalpha() else 1
    return "·".join(base + _POWERS.get(power, f"^{power}") for base, power in powers.items())


def over_time(unit: str, spacing: float) -> tuple[str, float]:
    """Return the unit of an integral over time, and its size in value·seconds.

    The time unit of a rate cancels, so that m³/s gives m³.
    """
    for candidate in (TIME_UNITS[code] for code in "smhDY"):
        pattern = (
            rf"(.+?)\s*(?:/\s*(?:{candidate.spellings})|[ ·](?:{candidate.spellings})(?:\^?-1|⁻¹))"
        )
        if rate := re.fullmatch(pattern, unit):
            return rate[1], candidate.seconds
    chosen = time_unit(spacing)
    return f"{unit or 'value'}·{chosen.symbol}", chosen.seconds


def metres_in(unit: str, otherwise: float = 0) -> float:
    """Return the size of a unit of length in metres; ``otherwise`` if it is no such unit."""
    return _METRES.get(unit_of(f"({unit})") if unit else "", otherwise)
