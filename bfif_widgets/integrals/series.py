"""The integral of a series: of readings, held values, means or totals."""

import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.axis import read_axis
from ..core.messages import about, option
from ..core.regions import left_out_note
from ..core.samples import Samples
from ..core.units import TIME_UNITS, over_time, unit_of
from ..core.validation import shown
from ..measured import summary
from ..measured.bounds import checked_turn, mean_direction, unwrapped, wrapped
from ..measured.downscale.stamps import periods_in
from ..measured.kriging.series import TrapezoidError
from ..measured.multiscale.gaps import Gaps, long_gaps
from .result import Row, Units

_LOOK_HELD = (
    "The values jump, and stay for very uneven times, as those of a logger that writes on change "
    "do. If each stands until the next, pass " + option("meaning", "held") + "."
)


class Segments(NamedTuple):
    """A piecewise linear function, given by the first and the last value of each segment.

    NaN marks a segment without values.
    """

    edges: Array
    firsts: Array
    lasts: Array

    def on(self, edges: Array) -> "Segments":
        """Return the same function on finer edges, which must include the present ones."""
        index = np.searchsorted(self.edges[1:-1], edges[:-1], "right")
        starts, firsts = self.edges[index], self.firsts[index]
        slopes = (self.lasts[index] - firsts) / (self.edges[index + 1] - starts)
        ends = (firsts + slopes * (places - starts) for places in (edges[:-1], edges[1:]))
        return Segments(edges, *ends)


class SeriesIntegrand:
    """A series, ready to be integrated between any limits."""

    def __init__(
        self, samples: Samples, keep_gaps: bool = False, turn: float | None = None
    ) -> None:
        self.samples, self.meaning, self.notes = samples, samples.meaning, list[str]()
        self._keeps_gaps, values = keep_gaps, np.asarray(samples.values, float)
        self.turn = turn and checked_turn(turn, values)
        self._values = unwrapped(values, self.turn) if self.turn else values
        self.axis, stamps = read_axis(samples.x, "x")
        self._x = self.axis.positions(stamps)
        self.has_dates = stamps.dtype.kind in "Mm"
        if self.meaning in ("means", "totals"):
            self._segments = self._periods()
        elif self.meaning == "held":
            self._segments = Segments(self._x, self._values[:-1], self._values[:-1])
        else:
            self._segments = self._lines()

    def _periods(self) -> Segments:
        try:
            periods, values = periods_in(self.samples)
        except ValueError:
            if self.meaning == "means":
                raise
            self.notes.append("The stamps are uneven, so each total counts until the next stamp.")
            periods, values = periods_in(replace(self.samples, meaning="held", period=None))
        edges = self.axis.positions(periods.edges)
        self.notes += periods.notes
        if empty := int(np.isnan(values).sum()):
            self.notes.append(f"Empty, and left out: {empty:,} of the {len(values):,} periods.")
        return Segments(edges, values, values)

    def _lines(self) -> Segments:
        x, values, widths = self._x, self._values, np.diff(self._x)
        is_gap = long_gaps(widths)
        jumps = np.abs(np.diff(values))
        is_lopsided = abs(widths @ np.diff(values)) > 0.5 * widths @ jumps
        if (
            is_lopsided
            and widths.max() > 5 * widths.min()
            and np.median(jumps) > np.ptp(values) / 4
        ):
            self.notes.append(_LOOK_HELD)
        elif is_gap.any():
            longest = np.asarray(self.samples.points)[(widths * is_gap).argmax() :][:2]
            gaps = Gaps(
                int(is_gap.sum()), widths[is_gap].sum() / widths.sum(), self._keeps_gaps, longest
            )
            self.notes.append(f"{summary.gap_remark(gaps)}.")
        return Segments(x, np.where(is_gap & self._keeps_gaps, np.nan, values[:-1]), values[1:])

    @cached_property
    def _error(self) -> TrapezoidError:
        return TrapezoidError(self._x, self._values)

    @cached_property
    def _measure(self) -> tuple[Units, float]:
        """The units of the results, and the length along x that counts as one unit of size."""
        names, height = self.samples.labels, summary.value_unit(self.samples.labels)
        value, size, along = summary.space_unit(names), 1.0, unit_of(names[0]) if names else ""
        if self.has_dates:
            value, size = over_time(height, float(np.median(np.diff(self._segments.edges))))
            along = next(unit.symbol for unit in TIME_UNITS.values() if unit.seconds == size)
        return Units(height if self.meaning == "totals" else value, height, along), size

    @property
    def units(self) -> Units:
        return self._measure[0]

    def limits(self, within: Any) -> tuple[float, float]:
        """Check a pair of limits, either of which may be None, and return their positions."""
        ends = self._segments.edges[[0, -1]].tolist()
        pair = (None, None) if within is None else within
        if isinstance(pair, str) or np.shape(np.array(pair, object)) != (2,):
            raise ValueError(
                about("within", f"must be two limits for a series, not {shown(within)}.")
            )
        start, end = (
            usual if limit is None else float(self.axis.positions([limit], "within")[0])
            for limit, usual in zip(pair, ends, strict=True)
        )
        if not start < end:
            raise ValueError(about("within", f"must be two limits that rise, not {shown(within)}."))
        return start, end

    def row(self, start: float, end: float, base: Any = None, edge: float | None = None) -> Row:
        """Integrate between two positions. ``base`` is a number, "boundary" or another series."""
        if edge is not None:
            return self._with_edge(start, end, edge).row(start, end, base)
        others = [base._segments] if isinstance(base, SeriesIntegrand) else []
        if others:  # Each series counts its positions from its own first date.
            shift = self.axis.positions(base.samples.points[:1], "base")[0] - base._x[0]
            others = [others[0]._replace(edges=others[0].edges + shift)]
        spans = [segments.edges for segments in (self._segments, *others)]
        low, high = (
            max(start, *(span[0] for span in spans)),
            min(end, *(span[-1] for span in spans)),
        )
        if not low < high:
            raise ValueError(
                about(
                    "within", "lies wholly outside the data" + " or their base" * bool(others) + "."
                )
            )
        edges = np.unique(np.concatenate(spans).clip(low, high))
        (_, firsts, lasts), widths = self._segments.on(edges), np.diff(edges)
        weights = self._weights(edges)
        floor: Any = np.full((2, 1), 0.0 if base is None or others or base == "boundary" else base)
        if others:
            floor = np.array(others[0].on(edges)[1:])
            floor *= base._weights(edges - shift) / weights if self.meaning == "totals" else 1
        elif base == "boundary":
            line = np.interp(edges, [low, high], [firsts[0], lasts[-1]])
            floor = line[:-1], line[1:]
        firsts, lasts = firsts - floor[0], lasts - floor[1]
        is_known = np.isfinite(firsts)
        if not is_known.any():
            raise ValueError(about("within", "holds no values, or its ends have none for a base."))
        firsts, lasts, weights = firsts[is_known], lasts[is_known], weights[is_known]
        above, below = (
            float(weights @ _positive_mean(sign * firsts, sign * lasts)) for sign in (1, -1)
        )
        error = self._bar(low, high, base == "boundary")
        if others:
            error = float(np.hypot(error, base._bar(low - shift, high - shift, False)))
        size, scale = float(widths[is_known].sum()), self._measure[1]
        mean = (above - below) / float(weights.sum())
        if self.turn:
            mean = mean_direction((firsts + lasts) / 2, weights, self.turn)
            mean = float(wrapped(mean, self.turn, self.samples.values.min() < 0))
            return Row("", mean, error / size, mean, size / scale)
        note = left_out_note((high - low) / (end - start), "lies outside the data", "the range")
        per = 1 if self.meaning == "totals" else scale
        return Row(
            "",
            (above - below) / per,
            error / per,
            mean,
            size / scale,
            above / per,
            below / per,
            note,
        )

    def _weights(self, edges: Array) -> Array:
        """Return the weight of each segment: its length, or for totals its share of its period."""
        if self.meaning != "totals":
            return np.diff(edges)
        periods = self._segments.edges
        return np.asarray(
            np.diff(edges) / np.diff(periods)[np.searchsorted(periods[1:-1], edges[:-1], "right")]
        )

    def _bar(self, start: float, end: float, less_chord: bool) -> float:
        if self.meaning != "readings":
            return 0.0
        return self._error.bar(start, end, np.isnan(self._segments.firsts), less_chord)

    def _with_edge(self, start: float, end: float, edge: float) -> "SeriesIntegrand":
        is_inside = (self._x > start) & (self._x < end)
        x, values = (
            np.r_[start, self._x[is_inside], end],
            np.r_[edge, self._values[is_inside], edge],
        )
        other = copy.copy(self)
        other._x, other._values, other._segments = x, values, Segments(x, values[:-1], values[1:])
        vars(other).pop("_error", None)
        other._measure = self._measure
        return other


def _positive_mean(firsts: Array, lasts: Array) -> Array:
    """Return the mean of max(0, y) along each straight segment."""
    tops, spans = firsts.clip(0) + lasts.clip(0), np.abs(firsts) + np.abs(lasts)
    return np.asarray(tops / 2 * (tops / np.where(spans, spans, 1)))
