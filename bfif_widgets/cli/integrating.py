"""`bfif FILE --integrate`: the integral of a file's data, over all or within boundaries."""

from typing import Any

from ..integrals.integrate import Survey
from ..integrals.result import figures_of, rows_of, table_of, write_rows
from ..integrals.series import SeriesIntegrand
from ..io.read.tables import Reading
from .jobs import Job, report


def integrate_file(job: Job, within: Any, base: Any, edge: float | None) -> None:
    """Print and write the integral. ``within`` is a file of boundaries, or two limits as text."""
    job.options(1)  # This raises an error if the flags contradict each other.
    reading = Reading(**({"meaning": "totals"} if job.totals else {}) | job.reading)
    survey = Survey(job.file, reading, job.keep_gaps, job.circular)
    is_series = isinstance(survey.integrand, SeriesIntegrand)
    if within and is_series != isinstance(within, list):
        kind, flag = ("curve", "--between") if is_series else ("surface", "--within")
        raise ValueError(f"{job.file.name} holds a {kind}, which takes {flag}.")
    if within and is_series and not survey.integrand.has_dates:  # type: ignore[union-attr]
        within = [float(limit) for limit in within]
    result = survey.integrate(within, base, edge)
    report(*result.notes)
    print(*(table_of(result) if len(rows_of(result)) > 1 else figures_of(result)), sep="\n")
    if job.output.name:
        write_rows(job.output, result)
        report(f"Wrote {job.output}.")
