"""The result of a hold-out check, with its verdict."""

import html

import numpy as np

from .tabular import Table, aligned, latex_tabular

SCORES = ("roughness", "local roughness", "error", "integral error")
LINES, SPLINE, PAPER, MULTISCALE = "lines", "spline", "bernstein", "multiscale"
_CLOSE_ENOUGH = 1.1
_FAR_OFF = 2


class HoldoutTable(Table):
    """One row for each of ``methods``; ``table["roughness"]`` is a column.

    Both roughness scores are the factor by which step sizes are off, so 1 is perfect. The error
    is the RMS error over that of straight lines. ``best`` is the method that ``verdict`` advises;
    that goes by the geometric mean of the two roughness scores.
    """

    def __init__(self, scores: dict[str, list[float]], factor: int, notes: list[str]) -> None:
        self.methods, self.factor, self.notes = tuple(scores), factor, tuple(notes)
        self._columns = {"method": np.array(self.methods)}
        self._columns |= dict(zip(SCORES, np.array(list(scores.values())).T, strict=True))
        self.best, self.verdict = _judge(scores)

    def to_latex(self) -> str:
        """One ``tabular`` that needs no package."""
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
        return [
            [str(name), *(f"{x:.2f}" for x in rest), f"{last:.2e}"] for name, *rest, last in rows
        ]


def _judge(scores: dict[str, list[float]]) -> tuple[str, str]:
    """Roughness costs error, so it is advised only where it is plainly missing."""
    if all(row[:3] == [1, 1, 1] for row in scores.values()):
        return LINES, "Straight lines rebuild these data exactly, so there is no roughness to add."
    off = {name: float(np.sqrt(row[0] * row[1])) for name, row in scores.items()}
    error = {name: row[2] for name, row in scores.items()}
    rough = min((MULTISCALE, PAPER), key=lambda name: off[name] * (1.05 if name == PAPER else 1))
    title = "multiscale method" if rough == MULTISCALE else "paper’s method"
    if (
        off[SPLINE] <= max(1.03 * off[rough], _CLOSE_ENOUGH)
        and error[SPLINE] <= _CLOSE_ENOUGH * error[rough]
    ):
        return SPLINE, (
            f"A spline serves these data better: its roughness is off by {off[SPLINE]:.2f}× "
            f"against {off[rough]:.2f}× for the {title}, and it invents no detail."
        )
    if off[LINES] <= off[rough]:
        return LINES, (
            f"Straight lines serve these data better: their roughness is off by {off[LINES]:.2f}× "
            f"against {off[rough]:.2f}× for the {title}."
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
