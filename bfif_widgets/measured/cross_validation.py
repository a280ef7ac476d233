"""The hold-out check, a cross-validation: hide detail, rebuild it by each method, and compare.

Readings at points are thinned. Means are averaged in blocks, and split again.
"""

from __future__ import annotations

import html
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import EPS, Array
from ..core.axis import read_axis
from ..core.grid import Grid
from ..core.messages import option
from ..core.surfaces import Surface
from ..core.tables import Table, aligned, latex_tabular
from ..core.validation import MAX_INTERVALS, finite_array, real_array, whole_number
from ..fractal.dimension import dimension_of_data, matching_rule
from ..fractal.studies import straight_lines
from .automatic_bounds import Quantity
from .bounds import extremes
from .cascade.base import check_not_infinite
from .cascade.rules import NEWEST_DRAW
from .downscale.options import Options
from .downscale.pipeline import Disaggregation, Division, split_stack
from .multiscale.curve import MultiscaleCurve
from .multiscale.surface import MultiscaleSurface
from .stochastic import AUTO
from .structure_function import GridLags, Lags, cell_lags, lags_of

LINES, SPLINE, PAPER, MULTISCALE = "lines", "spline", "bernstein", "multiscale"
REPEAT, SMOOTH, CASCADE = "repeat", "smooth", "cascade"
_CLOSE_ENOUGH = 1.1
_AS_GOOD = 1.03
_FAR_OFF = 2

_FEWEST_KEPT = 8
_MOST_SAMPLES = 513**2

_ENOUGH_TO_LEARN = 48
_HIGHEST_SHARE = 0.005
_FAR_OUTSIDE, _DEEP_FACTOR = 0.6, 32
_SMOOTH_IS_BETTER = (
    "A smooth split (" + option("alpha", 0, "α = 0") + ") serves these data better: "
)


class HoldoutTable(Table):
    """The scores of a hold-out check, with one row for each of ``methods``.

    ``table["roughness"]`` gives a column. Both roughness scores are the factor by which the rebuilt
    steps are too large or too small, so 1 is perfect. The error is a method's RMS error divided by
    that of straight lines. ``best`` is the method that ``verdict`` advises, chosen by the geometric
    mean of the two roughness scores.
    """

    meanings: ClassVar[dict[str, str]] = {
        "roughness": "The factor by which step sizes are off; 1 is perfect",
        "local roughness": "The same, stretch by stretch",
        "error": "RMS error, over that of straight lines",
        "integral error": "Less the integral of all the samples",
    }
    titles: ClassVar[dict[str, str]] = {
        LINES: "Straight lines",
        SPLINE: "Spline",
        PAPER: "The paper’s",
        MULTISCALE: "Multiscale",
    }
    ratio_count: ClassVar[int] = 3
    """How many of the first scores are ratios, which are printed with two decimals."""

    def __init__(self, scores: dict[str, list[float]], factor: int, notes: list[str]) -> None:
        self.methods, self.factor, self.notes = tuple(scores), factor, tuple(notes)
        self._columns = {"method": np.array(self.methods)}
        self._columns |= dict(zip(self.meanings, np.array(list(scores.values())).T, strict=True))
        self.best, self.verdict = self._verdict(scores)

    def _verdict(self, scores: dict[str, list[float]]) -> tuple[str, str]:
        return _verdict_on_readings(scores)

    def to_latex(self) -> str:
        """Return the table as one LaTeX ``tabular``, which needs no package."""
        return latex_tabular(list(self.columns), [self._cells()], [self.verdict, *self.notes])

    def __repr__(self) -> str:
        return "\n".join(
            [*aligned([list(self.columns), *self._cells()]), self.verdict, *self.notes]
        )

    def _repr_html_(self) -> str:
        heads = "".join(f"<th>{name}</th>" for name in self.columns)
        body = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in self._cells())
        return (
            f"<table><thead><tr>{heads}</tr></thead><tbody>{body}</tbody></table>"
            f"<p>{html.escape(' '.join([self.verdict, *self.notes]))}</p>"
        )

    def _cells(self) -> list[list[str]]:
        rows = zip(*self._columns.values(), strict=True)
        forms = [".2f" if n < self.ratio_count else ".2e" for n in range(len(self.meanings))]
        return [[str(name), *map(format, scores, forms)] for name, *scores in rows]


class MeansTable(HoldoutTable):
    """The hold-out table for means. Errors are divided by the error of repeating each mean."""

    meanings: ClassVar = {
        **{name: HoldoutTable.meanings[name] for name in ("roughness", "local roughness")},
        "error": "RMS error, over that of repeating each mean",
        "extremes": "The factor by which the mean of the highest 0.5% is off",
    }
    titles: ClassVar = {REPEAT: "Repeating", SMOOTH: "Smooth split", CASCADE: "Cascade"}
    ratio_count = 4

    def _verdict(self, scores: dict[str, list[float]]) -> tuple[str, str]:
        if scores[REPEAT][:2] == [1, 1]:
            return REPEAT, "Repeating each mean rebuilds these data exactly, so nothing is to add."
        off, error = _roughness(scores), {name: row[2] for name, row in scores.items()}
        if reason := _why_smooth(off, error, SMOOTH, CASCADE, "cascade"):
            return SMOOTH, _SMOOTH_IS_BETTER + f"{reason}."
        if off[REPEAT] < off[CASCADE] and error[CASCADE] > 1:
            return REPEAT, (
                f"Repeating each mean serves these data better: its roughness is off by "
                f"{off[REPEAT]:.2f}× against {off[CASCADE]:.2f}× for the cascade."
            )
        if off[SMOOTH] <= off[CASCADE]:
            return CASCADE, (
                f"The cascade serves these data best: a smooth split is as rough, but its error is "
                f"{error[SMOOTH]:.2f}× against {error[CASCADE]:.2f}×."
            )
        start = "The cascade restores these data’s roughness best"
        if off[CASCADE] > _FAR_OFF:
            start = "No method restores these data’s roughness; the cascade comes closest"
        return CASCADE, (
            f"{start}, off by {off[CASCADE]:.2f}× on average where a smooth split is off by "
            f"{off[SMOOTH]:.2f}×, at {error[CASCADE]:.2f}× the error of repeating."
        )


def _roughness(scores: dict[str, list[float]]) -> dict[str, float]:
    return {name: float(np.sqrt(row[0] * row[1])) for name, row in scores.items()}


def _why_smooth(
    off: dict[str, float], error: dict[str, float], smooth: str, rough: str, title: str
) -> str:
    """Return the reason for advising the smooth method, or "" if it is not advised.

    Added roughness raises the error, so the rough method is advised only where the smooth one
    plainly lacks roughness.
    """
    if error[smooth] > _CLOSE_ENOUGH * error[rough]:
        return ""
    errors = f"its error is {error[smooth]:.2f}× against {error[rough]:.2f}×"
    if off[smooth] <= off[rough]:
        against = f"{off[smooth]:.2f}× against {off[rough]:.2f}× for the {title}"
        return f"its roughness is off by {against}, and {errors}"
    if off[smooth] <= _CLOSE_ENOUGH:
        enough = f"within the {_CLOSE_ENOUGH:.2f}× that needs no added detail"
    elif off[smooth] <= _AS_GOOD * off[rough]:
        enough = f"within {_AS_GOOD - 1:.0%} of the best"
    else:
        return ""
    return f"its roughness is off by {off[smooth]:.2f}×, {enough}, and {errors} for the {title}"


def _verdict_on_readings(scores: dict[str, list[float]]) -> tuple[str, str]:
    if scores[LINES][:3] == [1, 1, 1]:
        return LINES, "Straight lines rebuild these data exactly, so there is no roughness to add."
    off, error = _roughness(scores), {name: row[2] for name, row in scores.items()}
    rough = min((MULTISCALE, PAPER), key=lambda name: off[name] * (1.05 if name == PAPER else 1))
    title = "multiscale method" if rough == MULTISCALE else "paper’s method"
    if reason := _why_smooth(off, error, SPLINE, rough, title):
        return SPLINE, f"A spline serves these data better: {reason}."
    if off[LINES] <= off[rough]:
        return LINES, (
            f"Straight lines serve these data better: their roughness is off by {off[LINES]:.2f}× "
            f"against {off[rough]:.2f}× for the {title}."
        )
    if off[SPLINE] <= off[rough]:
        return rough, (
            f"The {title} serves these data best: a spline is as rough, off by {off[SPLINE]:.2f}× "
            f"against {off[rough]:.2f}×, but its error is {error[SPLINE]:.2f}× against "
            f"{error[rough]:.2f}×."
        )
    if off[rough] > _FAR_OFF:
        return rough, (
            "No method restores these data’s roughness, as thinning hides a whole scale of them; "
            f"the {title} comes closest, off by {off[rough]:.2f}× where a spline is off by "
            f"{off[SPLINE]:.2f}×."
        )
    return rough, (
        f"The {title} restores these data’s roughness best, off by {off[rough]:.2f}× on average "
        f"where a spline is off by {off[SPLINE]:.2f}×, at {error[rough]:.2f}× the error of "
        "straight lines."
    )


def holdout(
    points: ArrayLike, values: ArrayLike, factor: int = 4, *, means: bool = False
) -> HoldoutTable:
    """Cross-validate the methods on your data: hide their finest detail, rebuild it, and score.

    Parameters
    ----------
    points : array_like, shape (n,) or (n, 2)
        The places of a series, of a grid's nodes, or of scattered points.
    values : array_like, shape (n,)
        The values there.
    factor : int, default 4
        One in so many samples along each axis is kept, and the rest are rebuilt by straight lines,
        a spline, the paper's method and the multiscale one.
    means : bool, default False
        Whether the values are those of periods or pixels. They are then averaged ``factor`` at a
        time, and split again by repeating, smoothly and by the cascade.

    Returns
    -------
    HoldoutTable
        A row of scores for each of its ``methods``, the ``best`` of them, and a ``verdict``.
        Roughness is the factor by which the structure function is off, so 1 is perfect.

    Examples
    --------
    >>> import numpy as np
    >>> import bfif_widgets as bfif
    >>> x = np.linspace(0, 6, 65)
    >>> bfif.holdout(x, np.sin(x)).best
    'spline'
    """
    factor = whole_number("factor", factor, 2, 1_000)
    if means:
        return check_means(_as_cells(points, values), factor, _MOST_SAMPLES)
    return check(lags_of(points, values), factor, _MOST_SAMPLES)


def quick_holdout(samples: Lags, bounds: Any = None) -> HoldoutTable:
    """Run the check for readings on at most 40,000 samples. Few samples are thinned by 2, not 4."""
    factor = 4 if len(samples.kept(4)) >= 2 * _FEWEST_KEPT else 2
    return check(samples, factor, 40_000, bounds)


def check(whole: Lags, factor: int, most: int, bounds: Any = None) -> HoldoutTable:
    samples = whole.part(factor, most)
    kept = samples.kept(factor) if len(samples.values) else np.empty(0)
    is_thin = (
        samples.places.ndim == 2 and len(kept) and not np.ptp(samples.places[kept], axis=0).all()
    )
    if len(kept) < _FEWEST_KEPT or is_thin or len(kept) > 0.75 * len(samples.values):
        raise ValueError(
            f"points are too few for a hold-out: thinning {len(whole.values):,} by a factor of "
            f"{factor} must hide some and leave at least {_FEWEST_KEPT}, spread along each axis."
        )
    rebuilt = _rebuilt(samples, kept, bounds)
    # Thinning can shrink the convex hull. Samples outside the new hull are left out of every
    # method's score.
    truth = np.where(np.isfinite(list(rebuilt.values())).all(axis=0), samples.values, np.nan)
    score = scorer(samples, truth, rebuilt[LINES], factor)
    among = f"{len(samples.values):,} samples"
    if len(whole.values) > most:
        among = f"the {among} in the middle"
    note = f"Kept {len(kept):,} of {among}, and rebuilt the rest."
    scores = {name: score(values) for name, values in rebuilt.items()}
    weights = samples.weights()
    # A method that rebuilds the data exactly has no integral error apart from rounding.
    for name, row in scores.items():
        row.append(0.0 if row == [1, 1, 1] else float(np.nansum((rebuilt[name] - truth) * weights)))
    return HoldoutTable(scores, factor, [note])


def _rebuilt(samples: Lags, kept: Array, bounds: Any) -> dict[str, Array]:
    from scipy.interpolate import CubicSpline, RegularGridInterpolator

    places, thinned = samples.places, (samples.places[kept], samples.values[kept])
    lines = straight_lines(*thinned)
    paper = lines.variant(matching_rule(dimension_of_data(*thinned), lines.dimensions), 1)
    if places.ndim == 1:
        curve = MultiscaleCurve(*thinned, bounds=bounds)
        spline = CubicSpline(thinned[0] - places[0], thinned[1])(places - places[0])
        return {
            LINES: lines(places),
            SPLINE: spline,
            PAPER: paper(places),
            MULTISCALE: curve(places),
        }

    def values_of(surface: Surface) -> Array:
        if isinstance(samples, GridLags):
            return surface.on_grid(*samples.grid[:2])[np.isfinite(samples.grid.z)]
        return surface(places)

    surface = MultiscaleSurface.from_points(*thinned, bounds=bounds)
    straight, grid = lines(places), Grid.among(*thinned)
    if grid:
        bilinear = RegularGridInterpolator(grid[:2], grid.z, bounds_error=False)(places)
        straight = np.where(np.isnan(bilinear), straight, bilinear)
    smooth = values_of(
        MultiscaleSurface.from_points(*thinned, 0) if surface.bounds else surface.replace(0)
    )
    return {LINES: straight, SPLINE: smooth, PAPER: paper(places), MULTISCALE: values_of(surface)}


def scorer(
    samples: Lags, truth: Array, baseline: Array, factor: int
) -> Callable[[Array], list[float]]:
    """Make the function that scores rebuilt values: their roughness, local roughness and error.

    The error is divided by the error of ``baseline``. Samples where ``truth`` is NaN are left out.
    """
    scale, noise = float(np.nanmax(np.abs(truth))) or 1.0, 1024 * EPS
    truth, windows = truth / scale, samples.windows(factor)
    lags = [2**n for n in range((factor - 1).bit_length())]
    first, second = np.concatenate(samples.pairs(1), axis=1)
    is_used = np.isfinite(truth[first] + truth[second])
    first, second = first[is_used], second[is_used]
    counts = np.bincount(windows[first])
    floor = samples.step(truth, 1) / 1000 + noise

    def measures(values: Array) -> tuple[Array, Array, float]:
        values = np.where(np.isnan(truth), np.nan, values)
        local = np.bincount(windows[first], np.abs(values[second] - values[first]))
        return (
            np.array([samples.step(values, lag) for lag in lags]) + noise,
            local[counts > 0] / counts[counts > 0] + floor,
            max(float(np.sqrt(np.nanmean((values - truth) ** 2))), noise),
        )

    true_steps, true_local, _ = measures(truth)
    baseline_error = measures(baseline / scale)[2]

    def score(values: Array) -> list[float]:
        steps, local, error = measures(values / scale)
        if error == baseline_error == noise:
            return [1, 1, 1]
        return [_off(steps / true_steps), _off(local / true_local), error / baseline_error]

    return score


def _off(ratios: Array) -> float:
    return float(np.exp(np.nanmean(np.abs(np.log(ratios)))))


def _as_cells(points: Any, values: Any) -> Array:
    """Arrange samples as a row or a grid of cells, with NaN in the cells that have no sample."""
    values = real_array("values", values)
    check_not_infinite("values", values)
    if values.ndim != 1 or np.shape(points)[:1] != values.shape:
        raise ValueError(f"values must have one value for each point, not shape {values.shape}.")
    if np.ndim(points) == 2 and np.shape(points)[1] == 2:
        is_known = np.isfinite(values)
        grid = Grid.among(finite_array("points", points)[is_known], values[is_known])
        if grid is None:
            raise ValueError("points must be a series or a grid for means, but they are scattered.")
        return grid.z
    axis, x = read_axis(points, "points")
    places = axis.positions(x.ravel())
    order = np.argsort(places)
    steps = np.diff(places[order])
    if not (len(steps) and steps.all()):
        raise ValueError("points must be several, and differ, or their periods would overlap.")
    slots = np.append(0, np.cumsum(np.rint(steps / np.median(steps)).clip(1)))
    if slots[-1] > MAX_INTERVALS:
        raise ValueError(f"points span more than the limit of {MAX_INTERVALS:,} periods.")
    cells = np.full(int(slots[-1]) + 1, np.nan)
    cells[slots.astype(np.intp)] = values[order]
    return cells


def quick_check(cells: Array, bounds: Any = AUTO, draw_version: int = NEWEST_DRAW) -> MeansTable:
    """Run the check for means on at most 40,000 cells. Few cells are averaged by 2, not 4."""
    factor = 4 if np.isfinite(cells).sum() >= _ENOUGH_TO_LEARN * 4**cells.ndim else 2
    return check_means(cells, factor, 40_000, bounds, draw_version)


def check_means(
    cells: Array, factor: int, most: int, bounds: Any = AUTO, draw_version: int = NEWEST_DRAW
) -> MeansTable:
    truth = cells[middle_of(cells, most)]
    truth = truth[tuple(slice(n // factor * factor) for n in truth.shape)]
    means = block_means(truth, factor)
    if (kept := int(np.isfinite(means).sum())) < _FEWEST_KEPT:
        raise ValueError(
            f"points are too few for a hold-out: averaging {np.isfinite(cells).sum():,} by a "
            f"factor of {factor} must leave at least {_FEWEST_KEPT} without a gap."
        )
    repeated = np.kron(means, np.ones((factor,) * means.ndim))
    rebuilt, divisions = {REPEAT: repeated}, tuple(Division.evenly(n, factor) for n in means.shape)
    for name, alpha in ((SMOOTH, 0.0), (CASCADE, AUTO)):
        options = Options.checked(factor, bounds=bounds, alpha=alpha, draw_version=draw_version)
        parts, job = split_stack(means[..., None], options, divisions, Quantity())
        rebuilt[name] = parts[..., 0]
    truth = np.where(np.isnan(repeated), np.nan, truth)
    score = scorer(cell_lags(truth.shape), truth.ravel(), repeated.ravel(), factor)
    scores = {name: [*score(z.ravel()), _extremes_score(z, truth)] for name, z in rebuilt.items()}
    where = " in the middle" if cells.size > most else ""
    note = (
        f"Averaged {kept * factor**means.ndim:,} values{where} into {kept:,}, and split them again."
    )
    table = MeansTable(scores, factor, [note])
    if job.model.notes:
        table.verdict = (
            "Averaged, these data are too few for the cascade to learn from, so the check cannot "
            "tell whether its detail serves."
        )
    elif (beyond := _farthest_part(job, means, rebuilt[CASCADE], truth)) > _FAR_OUTSIDE:
        table.best, table.verdict = (
            SMOOTH,
            (
                _SMOOTH_IS_BETTER + "the cascade’s parts pass the "
                f"range of the real values by {beyond:.1f} times its width."
            ),
        )
    return table


def _farthest_part(job: Disaggregation, means: Array, parts: Array, truth: Array) -> float:
    """Return how far the parts go beyond the range of the real values, as a multiple of that range.

    For data with bursts, such as rain, up to one range counts as 0. Other series are split more
    finely first, since overshoots grow with the factor.
    """
    if means.ndim == 1 and not job.model.has_bursts:
        division = Division.evenly(len(means), _DEEP_FACTOR)
        parts = split_stack(means[:, None], job.options, (division,), Quantity())[0]
    (low, high), (lowest, highest) = extremes(truth), extremes(parts)
    beyond = max(low - lowest, highest - high) / (high - low) if low < high else 0.0
    return beyond if beyond > job.model.has_bursts else 0.0


def middle_of(cells: Array, most: int) -> tuple[slice, ...]:
    """Choose a window of about ``most`` cells around the known cell nearest to the middle."""
    if cells.size <= most:
        return (slice(None),) * cells.ndim
    side = most if cells.ndim == 1 else max(int(np.sqrt(most)), most // min(cells.shape))
    stride = 1 + max(cells.shape) // 500
    known = stride * np.argwhere(np.isfinite(cells[(slice(None, None, stride),) * cells.ndim]))
    known = known if len(known) else np.zeros((1, cells.ndim), int)
    centre = known[np.abs(known - known.mean(axis=0)).sum(axis=1).argmin()]
    starts = (centre - side // 2).clip(0, np.maximum(np.subtract(cells.shape, side), 0))
    return tuple(slice(start, start + side) for start in starts)


def block_means(cells: Array, factor: int) -> Array:
    """Average blocks of cells. A block with an empty cell is empty."""
    shape = [size for n in cells.shape for size in (n // factor, factor)]
    return np.asarray(cells.reshape(shape).mean(axis=tuple(range(1, 2 * cells.ndim, 2))))


def _highest(values: Array) -> float:
    known = np.sort(values[np.isfinite(values)])
    return float(known[-max(1, int(_HIGHEST_SHARE * len(known))) :].mean())


def _extremes_score(values: Array, truth: Array) -> float:
    """Return the factor by which the mean of the highest values is off."""
    noise = 1024 * EPS * (float(np.nanmax(np.abs(truth))) or 1.0)
    # A ratio makes sense only for values that are measured from a floor.
    base = min(0.0, float(np.nanmin(truth))) - noise
    return _off(np.abs([(_highest(values) - base) / (_highest(truth) - base)]))
