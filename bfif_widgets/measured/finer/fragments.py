"""The method of fragments: each period borrows its course from a similar stretch of a record."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ...core.arrays import Array, blocks
from ..stochastic import scrambled, some_of
from .clock import DAY, HOUR, MONTH, WEEK, YEAR, Parts, Record
from .denton import scaled_onto, smoothest

# How much each likeness counts: times by their place on a circle, and values by their spread.
_SEASON, _TIME_OF_DAY, _WEEKEND, _LEVEL, _STEP, _DRYNESS = 2.5, 2.0, 6.0, 2.0, 0.8, 3.0
_DRAWN_FROM, _AVERAGED = 6, 16
# A donor whose squared distance is this much more than the nearest one's counts 1/e as much.
_REACH_OF_DRAW, _REACH_OF_AVERAGE = 0.7, 5.0
_MOST_UNLIKE = 3  # Times as large or as small a burst as the donor's.
_MOST_SPARES = 256


class Evidence(NamedTuple):
    """One quantity, by which periods are compared: its means, and its record."""

    means: Array
    record: Record
    is_bursty: bool


@dataclass(frozen=True, eq=False)
class Loan:
    """Periods whose parts lie alike on the clock, and the donors that they borrow from."""

    periods: Array
    rows: Array
    """The periods' parts, as (periods, parts)."""
    starts: Array
    """The donors' parts and the one after them, as (donors, parts + 1)."""
    ends: Array
    nearest: Array
    """The most similar donors, as (periods, some)."""
    lags: Array
    """By how much their squared distances exceed the nearest one's."""
    dice: Array
    """A number from 0 to 1 for each period."""
    calendars: tuple[Array, Array]
    """Where the periods lie in the year, week and day; and where the donors do."""

    @cached_property
    def drawn(self) -> Array:
        sums = np.cumsum(np.exp(-self.lags[:, :_DRAWN_FROM] / _REACH_OF_DRAW), axis=1)
        ranks = (sums < self.dice[:, None] * sums[:, -1:]).sum(axis=1)
        return self.nearest[np.arange(len(ranks)), ranks]


def choose_donors(
    parts: Parts, evidence: Sequence[Evidence], seed: int, averages: bool
) -> list[Loan]:
    """Find each period's donors. All quantities share them, so that warm hours stay dry ones.

    More are found for ``averages`` than for a draw.
    """
    loans, dice = [], scrambled(parts.starts[parts.firsts], seed) / 2**32
    neighbours = [_with_neighbours(own_77.means) for own_77 in evidence]
    for periods, rows, starts, ends in _layouts(parts, [own_78.record for own_78 in evidence]):
        shares, length = parts.shares[rows[0], 0], ends[0, -2] - starts[0, 0]
        courses = [own_79.record.means(starts[:, :-1], ends[:, :-1])[..., 0] for own_79 in evidence]
        is_whole = np.isfinite(courses).all(axis=2)
        # Those that have the most quantities, as long as there are enough to draw from.
        counts = is_whole.sum(axis=0)
        is_donor = counts >= max(1, np.sort(counts)[-_AVERAGED:][0])
        if not is_donor.any():
            continue
        starts, ends, courses = starts[is_donor], ends[is_donor], [c[is_donor] for c in courses]
        times = np.concatenate([parts.starts[rows[:, 0]], starts[:, 0]])
        calendar = _calendar(times, length, parts.by_months, courses)
        features = [calendar]
        for own_80, course, wanted in zip(evidence, courses, neighbours, strict=True):
            before, after = (
                own_80.record.means(starts[:, 0] + n * length, ends[:, -2] + n * length)[:, 0]
                for n in (-1, 1)
            )
            offered = np.column_stack([before, course @ shares, after])
            features.append(
                _likeness(wanted[periods], offered, own_80.is_bursty) / len(evidence) ** 0.25
            )
        places = np.hstack(features)
        # No two donors tie, so the choice does not turn on how the tree is built.
        places[len(periods) :, 0] += scrambled(starts[:, 0]) * 1e-16
        ranks = list(range(1, min(_AVERAGED if averages else _DRAWN_FROM, len(starts)) + 1))
        distances, nearest = KDTree(places[len(periods) :]).query(places[: len(periods)], ranks)
        lags = distances**2 - distances[:, :1] ** 2
        calendars = calendar[: len(periods)], calendar[len(periods) :]
        loans.append(Loan(periods, rows, starts, ends, nearest, lags, dice[periods], calendars))
    return loans


def _layouts(parts: Parts, records: list[Record]) -> Iterator[tuple[Array, Array, Array, Array]]:
    """Group the periods by how their parts lie, and lay those on the records wherever they fit.

    A month is laid down once a week, so that its weekends meet the record's.
    """
    origins, length = parts.starts[parts.firsts], parts.period_length
    stride = MONTH if parts.by_months else WEEK if length >= WEEK else min(length, DAY)
    offsets = parts.ends - parts.repeated(origins)
    keys = np.column_stack([origins % stride, parts.counts, parts.sums(offsets // 1_000)])
    order = np.lexsort(keys.T)
    first, last = min(own_81.edges[0] for own_81 in records), max(own_82.edges[-1] for own_82 in records)
    for periods in np.split(order, 1 + np.flatnonzero(np.diff(keys[order], axis=0).any(axis=1))):
        rows = parts.firsts[periods, None] + np.arange(parts.counts[periods[0]])
        starts, ends = parts.starts[rows[0]], parts.ends[rows[0]]
        starts, ends = np.append(starts, ends[-1]), np.append(ends, 2 * ends[-1] - starts[-1])
        shifts = np.arange(-((starts[0] - first) // stride), (last - ends[-2]) // stride + 1)
        if len(shifts):
            yield periods, rows, starts + stride * shifts[:, None], ends + stride * shifts[:, None]


def _with_neighbours(means: Array) -> Array:
    padded = np.pad(means, 1, constant_values=np.nan)
    return np.column_stack([padded[:-2], means, padded[2:]])


def _calendar(times: Array, length: int, by_months: bool, courses: list[Array]) -> Array:
    """Place periods, and then the donors, in the year, in the day and in the week."""
    # A long period must start in its donor's month, or its seasons would come at the wrong time.
    turns = [(YEAR, _SEASON * max(1, length / MONTH)), (DAY, _TIME_OF_DAY * (length < 22 * HOUR))]
    places = [
        weight * wave(2 * np.pi / turn * (times % turn))
        for turn, weight in turns
        for wave in (np.cos, np.sin)
        if weight
    ]
    if length < WEEK and not by_months:
        weekdays = ((times + length // 2) // DAY + 3) % 7  # 1970 began on a Thursday.
        for day in (5, 6):
            is_day = weekdays == day
            share = max(_explained(own_83, is_day[-len(own_83) :]) for own_83 in courses)
            places.append(_WEEKEND * share**0.5 * is_day)
    return np.column_stack(places)


def _explained(courses: Array, is_marked: Array) -> float:
    """How far the marked courses stand from the others, beyond chance, over the spread of all."""
    is_whole = np.isfinite(courses).all(axis=1)
    shapes, is_marked = courses[is_whole], is_marked[is_whole]
    if is_marked.all() or not is_marked.any():
        return 0.0
    shapes = shapes - shapes.mean(axis=1, keepdims=True)
    gap = shapes[is_marked].mean(axis=0) - shapes[~is_marked].mean(axis=0)
    spread = shapes.var(axis=0).sum()
    chance = 2 / is_marked.sum() if is_marked.sum() > 2 else 0
    return max(0.0, gap @ gap / spread - chance) if spread else 0.0


def _likeness(wanted: Array, offered: Array, is_bursty: bool) -> Array:
    """Describe periods, and then the donors, by their means and the steps to their neighbours."""
    means = np.vstack([wanted, offered])
    means = np.sqrt(means.clip(0)) if is_bursty else means
    level = means[:, 1:2]
    steps = means[:, ::2] - level
    features = [
        _LEVEL * _standardized(level, len(offered)),
        _STEP * _standardized(steps, len(offered)),
    ]
    if is_bursty:
        features.append(_DRYNESS * (level == 0))
    return np.hstack(features)


def _standardized(values: Array, donors: int) -> Array:
    """Scale by the donors' spread, within their range. What is not known counts as usual."""
    offered = values[-donors:][np.isfinite(values[-donors:])]
    if not offered.size or not offered.std():
        return np.zeros(values.shape)
    return np.nan_to_num(
        (values.clip(offered.min(), offered.max()) - offered.mean()) / offered.std()
    )


def borrowed(
    parts: Parts, loans: list[Loan], record: Record, means: Array, is_bursty: bool, detail: float
) -> tuple[Array, Array]:
    """Return the borrowed parts, and the step that their donors take after each period.

    ``detail`` runs from 0, for the mean of the nearest donors, to 1, for the one that is drawn.
    Bursts come as shares of the mean.
    """
    courses = np.full((len(parts.starts), means.shape[1]), np.nan)
    last_steps = np.zeros(means.shape)
    for loan in loans:
        table = record.means(loan.starts, loan.ends)
        before, last, after = (table[:, max(table.shape[1] - n, 0)] for n in (3, 2, 1))
        table[:, -1] = np.where(np.isnan(after), 2 * last - before, after)  # At a record's end.
        sizes = (table[:, :-1] * parts.shares[loan.rows[0]]).sum(axis=1)
        if is_bursty:
            sizes[sizes == 0] = np.nan
            table /= sizes[:, None]
        donors = _suitable(loan, sizes, means[loan.periods], is_bursty)
        slices = np.arange(sizes.shape[1])
        own_84 = table[donors, :, slices].transpose(0, 2, 1)
        if detail < 1:
            usual = _usual(loan, table, np.isfinite(sizes))
            own_84 = np.where(np.isnan(usual), own_84, usual + detail * (own_84 - usual))
        courses[loan.rows], last_steps[loan.periods] = own_84[:, :-1], own_84[:, -1] - own_84[:, -2]
    return courses, last_steps


def _suitable(loan: Loan, sizes: Array, means: Array, is_bursty: bool) -> Array:
    """Return a donor for each period and slice: the drawn one, unless it has nothing to lend.

    A slice takes a spare where that one has a gap, or had a drizzle for its cloudburst.
    """
    sizes, wanted = np.broadcast_to(sizes, (len(sizes), means.shape[1])), means
    if is_bursty:
        sizes, wanted = np.log(sizes), np.log(np.where(means > 0, means, np.nan))
    donors = loan.drawn[:, None].repeat(means.shape[1], axis=1)
    misfit = np.abs(sizes[loan.drawn] - wanted)
    is_unsuited = ~(misfit <= (np.log(_MOST_UNLIKE) if is_bursty else np.inf)) & np.isfinite(wanted)
    spares = np.flatnonzero(np.isfinite(sizes).any(axis=1))
    spares = spares[some_of(len(spares), _MOST_SPARES)]
    periods, slices = np.nonzero(is_unsuited) if len(spares) else (np.empty(0, int),) * 2
    here, there = loan.calendars
    for some in blocks(len(periods), 2_048):
        rows, columns = periods[some], slices[some]
        distances = (there[spares] ** 2).sum(axis=1) - 2 * here[rows] @ there[spares].T
        misfits = (sizes[spares].T[columns] - wanted[rows, columns, None]) ** 2
        distances += np.nan_to_num(misfits * 2 * is_bursty, nan=np.inf)
        distances += (loan.dice[rows, None] + 0.618 * np.arange(len(spares))) % 1
        donors[rows, columns] = spares[distances.argmin(axis=1)]
    return donors


def _usual(loan: Loan, table: Array, can_lend: Array) -> Array:
    """Average the nearest donors, as (periods, parts + 1, slices)."""
    table, sums, total = np.nan_to_num(table) * can_lend[:, None], 0.0, 0.0
    for donors, weights in zip(
        loan.nearest.T, np.exp(-loan.lags.T[..., None, None] / _REACH_OF_AVERAGE), strict=True
    ):
        sums, total = sums + weights * table[donors], total + weights * can_lend[donors, None]
    return sums / np.where(total > 0, total, np.nan)


def joined(parts: Parts, courses: Array, last_steps: Array, means: Array, guided: Array) -> Array:
    """Shift borrowed courses onto their means, so that one runs into the next as its donor did.

    They meet the ``guided`` parts too, which stay as they are.
    """
    is_free = np.isnan(guided[parts.firsts])
    values = np.where(np.isnan(guided), courses, guided)
    jumps = values[parts.firsts[1:]] - values[parts.lasts[:-1]] - last_steps[:-1]
    jumps *= is_free[1:] | is_free[:-1]
    return values + smoothest(parts, parts.shares, means - parts.means(values), jumps, is_free)


def joined_bursts(parts: Parts, shares: Array, means: Array, guided: Array) -> Array:
    """Scale borrowed shares onto their means, and ease the jumps between them. Dry stays dry."""
    is_free = np.isnan(guided[parts.firsts])
    values = np.where(np.isnan(guided), shares * parts.repeated(means), guided)
    before, after = values[parts.lasts[:-1]], values[parts.firsts[1:]]
    sizes = (before + after + (means[:-1] + means[1:]) / 2) / 2
    jumps = (after - before) / np.where(sizes > 0, sizes, np.nan)
    jumps *= is_free[1:] | is_free[:-1]
    factors = np.exp(smoothest(parts, parts.shares, np.zeros(means.shape), jumps, is_free))
    return scaled_onto(parts, values * factors, means, is_bursty=True)
