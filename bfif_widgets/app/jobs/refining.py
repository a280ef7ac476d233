"""`bfif FILE --refine K --output OUT`: readings at points, by the multiscale construction."""

import math
import sys
import time
import warnings
from typing import Any

from ...core.multiscale.any_multiscale import Multiscale
from ...core.multiscale.multiscale_curve import MultiscaleCurve
from ...core.validation import MAX_REFINED_POINTS
from ...io.read.found import Reading
from ...io.read.samples import Samples, read_samples
from ...io.split.framed import multiscale_surface
from ...io.split.large_raster import band_at
from ...io.write.csv_file import write_samples
from ...io.write.grid_file import GRID_FORMATS, write_grid
from ...io.write.mesh_file import MESH_FORMATS, save_mesh
from ...study.held_out.holdout import quick_holdout
from ...study.held_out.lags import lags_in
from ...study.summary import ERROR_BAR, PLAUSIBLE, estimates, gap_remark
from .order import Order, report, verdict_of

_QUIET_SECONDS = 0.5


class Progress:
    """Says what is going on, on standard error, once the work has proved to be long."""

    def __init__(self) -> None:
        self._spoke_at = time.monotonic()

    def __call__(self, text: str) -> None:
        if time.monotonic() - self._spoke_at > _QUIET_SECONDS:
            print(text, file=sys.stderr, flush=True)
            self._spoke_at = time.monotonic()


def refine(order: Order, factor: int) -> None:
    tell = Progress()
    with band_at(order.file, Reading(**order.reading)) as band:
        if band:  # Its header is enough to tell.
            _check_size(factor, _nodes(band.lattice.shape, factor))
    samples = read_samples(order.file, **order.reading)
    order.check_suits(samples)
    _check_size(factor, _size_of(samples, factor))
    tell(f"Interpolating {len(samples.values):,} samples…")
    bounds, bound_notes = order.bounds(samples.values.min())
    interpolant = _interpolant(samples, bounds, order)
    tell(f"Refining to about {interpolant.refined_size(factor):,} points…")
    written = _write(interpolant, factor, samples, order, tell)
    tell("Checking on thinned samples…")
    report(
        *samples.notes,
        *bound_notes,
        *_advice(interpolant, samples, order),
        written,
        f"Wrote {order.output}. {PLAUSIBLE}",
        *estimates(interpolant, samples.labels),
        ERROR_BAR,
        verdict_of(lambda: quick_holdout(lags_in(interpolant), bounds)),
    )


def _nodes(shape: tuple[int, ...], factor: int) -> int:
    return math.prod((count - 1) * factor + 1 for count in shape)


def _size_of(samples: Samples, factor: int) -> int:
    if samples.lattice:
        return _nodes(samples.lattice.shape, factor)
    if samples.points.ndim == 1:
        return (len(samples.values) - 1) * factor
    return _nodes((math.isqrt(len(samples.values)),) * 2, factor)


def _check_size(factor: int, points: int) -> None:
    if points > MAX_REFINED_POINTS:
        raise ValueError(
            f"--refine {factor} is too large: it would give about {points:,} points, past the "
            f"limit of {MAX_REFINED_POINTS:,}; --downscale splits pixels at any size."
        )


def _interpolant(samples: Samples, bounds: Any, order: Order) -> Multiscale:
    options = {"bounds": bounds, "rng": order.rng, "keep_gaps": order.keep_gaps}
    if samples.points.ndim == 1:
        return MultiscaleCurve(samples.x, samples.values, circular=order.circular, **options)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The lines")  # It is among the notes.
        return multiscale_surface(samples, **options)


def _write(interpolant: Any, factor: int, samples: Samples, order: Order, tell: Progress) -> str:
    def written(share: float) -> None:
        tell(f"Writing {order.output.name}… {share:.0%}")

    if order.kind in MESH_FORMATS:
        return save_mesh(order.output, interpolant, factor)
    if order.kind in GRID_FORMATS and interpolant.dimensions == 2:
        write_grid(order.output, interpolant, factor, like=samples, progress=written)
    else:
        write_samples(order.output, interpolant, factor, samples.labels, written)
    return ""


def _advice(interpolant: Multiscale, samples: Samples, order: Order) -> list[str]:
    said = [*interpolant.notes, *order.direction_notes(samples)]
    if gaps := interpolant.gaps:
        switch = "" if gaps.are_kept else "; --keep-gaps leaves that empty"
        said.append(f"{gap_remark(gaps)}{switch}.")
    if samples.period:
        said.append(
            "The stamps name periods, but --refine takes the values for readings at their starts; "
            "--downscale keeps each period's mean, or with --totals its total."
        )
    elif samples.are_means:
        said.append(
            "--refine takes each pixel for a point; --downscale keeps its mean and the extent."
        )
    return said
