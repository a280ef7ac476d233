"""The time that a study of eight rows takes on the page's first surface."""

from functools import partial

from bfif_widgets import convergence, examples

from .report import best_times, heading, row

_ROWS = [2, 3, 4, 5, 8, 16, 32, 64]


def speed() -> None:
    franke = examples.get("franke")
    study = partial(convergence, franke.function, franke.domain, _ROWS, 0.3)
    heading("A study of eight rows", "Error", "First run", "Over the integral’s", "Target")
    times = {
        error: best_times(partial(study, error=error), rounds=1)[0]
        for error in ("integral", "max", "rms")
    }
    for error, target in (("integral", 2), ("max", 10), ("rms", None)):
        verdict = f"{target} s, {'met' if times[error] <= target else 'MISSED'}" if target else ""
        row(error, f"{times[error]:.2f} s", f"{times[error] / times['integral']:.1f}×", verdict)
