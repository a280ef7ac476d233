"""The method of fragments: each period copies its pattern from a similar period of a record.

A period of the finer record is called a donor, and the values of its parts are a fragment.
"""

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

# The weight of each feature in the distance between a period and a donor. Times are points on a
# circle, and values are divided by their standard deviation.
_SEASON, _TIME_OF_DAY, _WEEKEND, _LEVEL, _STEP, _DRYNESS = 2.5, 2.0, 6.0, 2.0, 0.8, 3.0
_DRAWN_FROM, _AVERAGED = 6, 16
# A donor whose squared distance exceeds the nearest donor's by this much gets 1/e of its weight.
_REACH_OF_DRAW, _REACH_OF_AVERAGE = 0.7, 5.0
_MOST_UNLIKE = 3  # A burst may be this many times larger or smaller than its donor's.
_MOST_SPARES = 256


class ComparedSeries(NamedTuple):
    """One quantity by which periods and donors are compared: the periods' means and the record."""

    means: Array
    record: Record
    is_bursty: bool


@dataclass(frozen=True, eq=False)
class DonorGroup:
    """A group of periods whose parts lie alike on the clock, and the donors that suit them."""

    periods: Array
    rows: Array
    """The indices of the periods' parts, as (periods, parts)."""
    starts: Array
    """The starts of each donor's parts and of the part that follows, as (donors, parts + 1)."""
    ends: Array
    nearest: Array
    """The indices of each period's most similar donors, as (periods, neighbours)."""
    extra_distances: Array
    """How much each of these donors' squared distances exceeds the nearest donor's."""
    randoms: Array
    """A uniform random number from 0 to 1 for each period."""
    calendars: tuple[Array, Array]
    """The calendar features (season, time of day and weekend) of the periods, and of the donors."""

    @cached_property
    def drawn(self) -> Array:
        sums = np.cumsum(np.exp(-self.extra_distances[:, :_DRAWN_FROM] / _REACH_OF_DRAW), axis=1)
        ranks = (sums < self.randoms[:, None] * sums[:, -1:]).sum(axis=1)
        return self.nearest[np.arange(len(ranks)), ranks]


def choose_donors(
    parts: Parts, compared_series: Sequence[ComparedSeries], seed: int, averages: bool
) -> list[DonorGroup]:
    """Find each period's donors.

    All quantities share the same donors, so that their relations are kept: warm hours stay dry
    hours. If ``averages`` is set, more donors are found than a random draw needs.
    """
    groups, randoms = [], scrambled(parts.starts[parts.firsts], seed) / 2**32
    neighbours = [_with_neighbours(quantity.means) for quantity in compared_series]
    for periods, rows, starts, ends in _layouts(
        parts, [quantity.record for quantity in compared_series]
    ):
        shares, length = parts.shares[rows[0], 0], ends[0, -2] - starts[0, 0]
        courses = [
            quantity.record.means(starts[:, :-1], ends[:, :-1])[..., 0]
            for quantity in compared_series
        ]
        is_whole = np.isfinite(courses).all(axis=2)
        # Use the donors that are complete in the most quantities, as long as enough remain to draw
        # from.
        counts = is_whole.sum(axis=0)
        is_donor = counts >= max(1, np.sort(counts)[-_AVERAGED:][0])
        if not is_donor.any():
            continue
        starts, ends, courses = starts[is_donor], ends[is_donor], [c[is_donor] for c in courses]
        times = np.concatenate([parts.starts[rows[:, 0]], starts[:, 0]])
        calendar = _calendar(times, length, parts.by_months, courses)
        features = [calendar]
        for compared, course, wanted in zip(compared_series, courses, neighbours, strict=True):
            before, after = (
                compared.record.means(starts[:, 0] + n * length, ends[:, -2] + n * length)[:, 0]
                for n in (-1, 1)
            )
            offered = np.column_stack([before, course @ shares, after])
            features.append(
                _likeness(wanted[periods], offered, compared.is_bursty)
                / len(compared_series) ** 0.25
            )
        places = np.hstack(features)
        # Break ties between donors, so that the choice does not depend on how the tree is built.
        places[len(periods) :, 0] += scrambled(starts[:, 0]) * 1e-16
        ranks = list(range(1, min(_AVERAGED if averages else _DRAWN_FROM, len(starts)) + 1))
        distances, nearest = KDTree(places[len(periods) :]).query(places[: len(periods)], ranks)
        extra_distances = distances**2 - distances[:, :1] ** 2
        calendars = calendar[: len(periods)], calendar[len(periods) :]
        groups.append(
            DonorGroup(
                periods, rows, starts, ends, nearest, extra_distances, randoms[periods], calendars
            )
        )
    return groups


def _layouts(parts: Parts, records: list[Record]) -> Iterator[tuple[Array, Array, Array, Array]]:
    """Group the periods by how their parts lie, and list each group's possible donors in the
    records.

    For a month, a possible donor starts every week, so that its weekends fall on the record's
    weekends.
    """
    origins, length = parts.starts[parts.firsts], parts.period_length
    stride = MONTH if parts.by_months else WEEK if length >= WEEK else min(length, DAY)
    offsets = parts.ends - parts.repeated(origins)
    keys = np.column_stack([origins % stride, parts.counts, parts.sums(offsets // 1_000)])
    order = np.lexsort(keys.T)
    first, last = (
        min(record.edges[0] for record in records),
        max(record.edges[-1] for record in records),
    )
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
    """Return the calendar features of the periods and then the donors: season, hour and weekend."""
    # The season weighs more for a long period, which must start in the same month as its donor.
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
            share = max(_explained(course, is_day[-len(course) :]) for course in courses)
            places.append(_WEEKEND * share**0.5 * is_day)
    return np.column_stack(places)


def _explained(courses: Array, is_marked: Array) -> float:
    """Return how much the marked patterns differ from the others, as a share of the total variance.

    The share that chance alone would give is subtracted.
    """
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
    """Return features of the periods and then the donors: means and steps to neighbours."""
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
    """Clip values to the donors' range and standardize them. An unknown value counts as average."""
    offered = values[-donors:][np.isfinite(values[-donors:])]
    if not offered.size or not offered.std():
        return np.zeros(values.shape)
    return np.nan_to_num(
        (values.clip(offered.min(), offered.max()) - offered.mean()) / offered.std()
    )


def fragments_for(
    parts: Parts,
    groups: list[DonorGroup],
    record: Record,
    means: Array,
    is_bursty: bool,
    detail: float,
) -> tuple[Array, Array]:
    """Return the fragment for each period, and the step that its donor takes after its last part.

    ``detail`` runs from 0, for the mean of the nearest donors, to 1, for the donor that is drawn.
    The fragments of bursty data are divided by their donor's mean.
    """
    courses = np.full((len(parts.starts), means.shape[1]), np.nan)
    last_steps = np.zeros(means.shape)
    for group in groups:
        table = record.means(group.starts, group.ends)
        before, last, after = (table[:, max(table.shape[1] - n, 0)] for n in (3, 2, 1))
        # At the record's end there is no following part, so it is extrapolated.
        table[:, -1] = np.where(np.isnan(after), 2 * last - before, after)
        sizes = (table[:, :-1] * parts.shares[group.rows[0]]).sum(axis=1)
        if is_bursty:
            sizes[sizes == 0] = np.nan
            table /= sizes[:, None]
        donors = _suitable(group, sizes, means[group.periods], is_bursty)
        slices = np.arange(sizes.shape[1])
        fragments = table[donors, :, slices].transpose(0, 2, 1)
        if detail < 1:
            usual = _mean_fragments(group, table, np.isfinite(sizes))
            fragments = np.where(np.isnan(usual), fragments, usual + detail * (fragments - usual))
        courses[group.rows], last_steps[group.periods] = (
            fragments[:, :-1],
            fragments[:, -1] - fragments[:, -2],
        )
    return courses, last_steps


def _suitable(group: DonorGroup, sizes: Array, means: Array, is_bursty: bool) -> Array:
    """Return a donor for each period and slice. It is the drawn donor, unless that is unsuitable.

    A slice takes another donor if the drawn one has a gap there, or has a burst of a very different
    size.
    """
    sizes, wanted = np.broadcast_to(sizes, (len(sizes), means.shape[1])), means
    if is_bursty:
        sizes, wanted = np.log(sizes), np.log(np.where(means > 0, means, np.nan))
    donors = group.drawn[:, None].repeat(means.shape[1], axis=1)
    misfit = np.abs(sizes[group.drawn] - wanted)
    is_unsuited = ~(misfit <= (np.log(_MOST_UNLIKE) if is_bursty else np.inf)) & np.isfinite(wanted)
    spares = np.flatnonzero(np.isfinite(sizes).any(axis=1))
    spares = spares[some_of(len(spares), _MOST_SPARES)]
    periods, slices = np.nonzero(is_unsuited) if len(spares) else (np.empty(0, int),) * 2
    here, there = group.calendars
    for some in blocks(len(periods), 2_048):
        rows, columns = periods[some], slices[some]
        distances = (there[spares] ** 2).sum(axis=1) - 2 * here[rows] @ there[spares].T
        misfits = (sizes[spares].T[columns] - wanted[rows, columns, None]) ** 2
        distances += np.nan_to_num(misfits * 2 * is_bursty, nan=np.inf)
        distances += (group.randoms[rows, None] + 0.618 * np.arange(len(spares))) % 1
        donors[rows, columns] = spares[distances.argmin(axis=1)]
    return donors


def _mean_fragments(group: DonorGroup, table: Array, is_usable: Array) -> Array:
    """Average the nearest donors' fragments, as (periods, parts + 1, slices)."""
    table, sums, total = np.nan_to_num(table) * is_usable[:, None], 0.0, 0.0
    for donors, weights in zip(
        group.nearest.T,
        np.exp(-group.extra_distances.T[..., None, None] / _REACH_OF_AVERAGE),
        strict=True,
    ):
        sums, total = sums + weights * table[donors], total + weights * is_usable[donors, None]
    return sums / np.where(total > 0, total, np.nan)


def joined(parts: Parts, courses: Array, last_steps: Array, means: Array, guided: Array) -> Array:
    """Shift fragments to their periods' means, so that each joins the next as its donor did.

    The fragments also join the ``guided`` parts, which the record covers and which stay unchanged.
    """
    is_free = np.isnan(guided[parts.firsts])
    values = np.where(np.isnan(guided), courses, guided)
    jumps = values[parts.firsts[1:]] - values[parts.lasts[:-1]] - last_steps[:-1]
    jumps *= is_free[1:] | is_free[:-1]
    return values + smoothest(parts, parts.shares, means - parts.means(values), jumps, is_free)


def joined_bursts(parts: Parts, shares: Array, means: Array, guided: Array) -> Array:
    """Scale bursty fragments to their periods' means, and soften the jumps. Dry parts stay dry."""
    is_free = np.isnan(guided[parts.firsts])
    values = np.where(np.isnan(guided), shares * parts.repeated(means), guided)
    before, after = values[parts.lasts[:-1]], values[parts.firsts[1:]]
    sizes = (before + after + (means[:-1] + means[1:]) / 2) / 2
    jumps = (after - before) / np.where(sizes > 0, sizes, np.nan)
    jumps *= is_free[1:] | is_free[:-1]
    factors = np.exp(smoothest(parts, parts.shares, np.zeros(means.shape), jumps, is_free))
    return scaled_onto(parts, values * factors, means, is_bursty=True)
