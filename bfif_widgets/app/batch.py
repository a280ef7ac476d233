"""`bfif FILE --refine K --output OUT`: the whole job, without a browser."""

import sys
import time
from pathlib import Path
from typing import Any

from ..core.multiscale.multiscale_curve import MultiscaleCurve
from ..core.multiscale.multiscale_surface import MultiscaleSurface
from ..io.read.samples import Samples
from ..io.write.csv_file import write_samples
from ..io.write.grid_file import GRID_FORMATS, write_grid
from ..io.write.mesh_file import MESH_FORMATS, save_mesh
from ..study.holdout import quick_holdout
from ..study.lags import lags_in
from ..study.summary import PLAUSIBLE, REACH, estimates

OUTPUTS = (".csv", *GRID_FORMATS, *MESH_FORMATS)
_QUIET_SECONDS = 0.5


class Progress:
    """Says what is going on, on standard error, once the work has proved to be long."""

    def __init__(self) -> None:
        self._spoke_at = time.monotonic()

    def __call__(self, text: str) -> None:
        if time.monotonic() - self._spoke_at > _QUIET_SECONDS:
            print(text, file=sys.stderr, flush=True)
            self._spoke_at = time.monotonic()


def refine(
    samples: Samples, factor: int, output: Path, bounds: Any, rng: int, tell: Progress
) -> None:
    kind = output.suffix.lower()
    interpolant: Any
    tell(f"Interpolating {len(samples.values):,} samples…")
    if samples.points.ndim == 1:
        if kind != ".csv":
            raise ValueError(f"{samples.source} holds a curve, so --output must end in .csv.")
        interpolant = MultiscaleCurve(samples.points, samples.values, bounds=bounds, rng=rng)
    elif bounds != (None, None):
        raise ValueError(f"{samples.source} holds a surface, and --min and --max are for curves.")
    else:
        interpolant = MultiscaleSurface.from_points(samples.points, samples.values, rng=rng)

    def written(share: float) -> None:
        tell(f"Writing {output.name}… {share:.0%}")

    tell(f"Refining to about {interpolant.refined_size(factor):,} points…")
    notes = list(samples.notes)
    if kind in GRID_FORMATS:
        write_grid(output, interpolant, factor, like=samples, progress=written)
    elif kind in MESH_FORMATS:
        notes.append(save_mesh(output, interpolant, factor))
    else:
        write_samples(output, interpolant, factor, samples.labels, written)

    tell("Checking on thinned samples…")
    try:
        verdict = quick_holdout(lags_in(interpolant), bounds).verdict
    except ValueError as error:
        verdict = f"The {error}"
    print(*filter(None, notes), f"Wrote {output}. {PLAUSIBLE}", sep="\n")
    print(*estimates(interpolant, samples.labels), sep="\n")
    print(f"± is {REACH} standard deviations of the true value.", verdict, sep="\n")
