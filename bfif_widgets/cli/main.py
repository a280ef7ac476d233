"""The `bfif` command: serve the dashboard on this machine, or refine, split or integrate a file.

Each job imports its own libraries, so that the server starts without waiting for the others.
"""

import argparse
import os
import re
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from .. import __version__
from ..dashboard.server.spare import SPARE, importing_quickly
from ..dashboard.server.workarounds import hide_address_parser
from .flags import with_flags

_READING = {
    "columns": "the names of x, y and perhaps z; or grid",
    "missing": "values that mark a gap",
    "decimal": ". or ,",
    "dates": "such as day-first, mm:ss or none",
    "duplicates": "mean, first or last",
    "delimiter": "the separator",
    "encoding": "such as cp1252",
    "sheet": "a workbook's sheet, an archive's file, a band, a variable or a row's series",
    "zone": "of times that name none, such as Europe/Berlin",
    "rows": "y or x, at one of which each row of a square grid lies",
    "at": "which slice of a netCDF stack, as in time=0 lev=2",
    "meaning": "what the values are: readings, held, means, totals or classes",
}
_OF_JOBS = (
    "min",
    "max",
    "alpha",
    "rng",
    "keep_gaps",
    "circular",
    "totals",
    "label",
    "totals_of",
    "by",
    "dims",
    "like",
)
_EXAMPLES = """examples:
  bfif river.csv
  bfif rain.csv --downscale 1h --totals --output hourly.csv
  bfif days.csv --downscale 1h --like hours.csv --output hourly.csv
  bfif model.nc --downscale 3h --output fine.nc
  bfif survey.csv --integrate --within toe.geojson --base boundary
  bfif tile.tif --downscale 4 --output fine.tif"""


def main(arguments: Sequence[str] | None = None) -> None:
    parser = _parser()
    options = parser.parse_args(arguments)
    reading = {name: getattr(options, name) for name in _READING if getattr(options, name)}
    if options.file is not None:
        options.file = options.file.expanduser()
        _check_file(parser, options.file, is_limited=options.output is None)
    for name in ("within", "between", "base", "edge"):
        if getattr(options, name) is not None and not options.integrate:
            parser.error(f"--{name} is for --integrate")
    if options.integrate or (options.refine, options.downscale, options.output) != (None,) * 3:
        return _run_job(parser, options, reading)
    if reading or any(getattr(options, name) != parser.get_default(name) for name in _OF_JOBS):
        parser.error(
            "that option needs --refine or --downscale, and --output; the page has its own controls"
        )
    if options.port is not None and not 0 <= options.port <= 65_535:
        parser.error(f"--port must be from 0 to 65535, not {options.port}")
    if options.max_kernels < 1:
        parser.error(f"--max-kernels must be at least 1, not {options.max_kernels}")
    os.environ.pop("BFIF_FILE", None)
    if options.file is not None:
        os.environ["BFIF_FILE"] = str(options.file.resolve())

    hide_address_parser()
    SPARE.warm()
    try:
        with importing_quickly():
            from ..dashboard.server.serve import (
                serve,
            )

        serve(options.port, not options.no_browser, options.allow_host, options.max_kernels)
    finally:
        SPARE.close()


def _check_file(parser: argparse.ArgumentParser, path: Path, is_limited: bool) -> None:
    from ..io.read.content import check_size
    from ..io.read.errors import ReadError

    try:
        with open(path, "rb") as file:
            check_size(os.fstat(file.fileno()).st_size if is_limited else 0)
    except (OSError, ReadError) as error:
        parser.error(f"cannot open {path}: {getattr(error, 'strerror', error)}")


def _run_job(
    parser: argparse.ArgumentParser, options: argparse.Namespace, reading: dict[str, Any]
) -> None:
    from .jobs import Job

    (_check_integration if options.integrate else _check_job)(parser, options)
    if reading.get("columns") == ["grid"]:
        reading["columns"] = "grid"
    if not all(re.fullmatch(r".+=\d+", pair) for pair in reading.get("at", ())):
        parser.error("--at takes a dimension and an index from 0, as in time=0")
    if "at" in reading:
        reading["at"] = {
            pair.rpartition("=")[0]: int(pair.rpartition("=")[2]) for pair in options.at
        }
    chosen = (getattr(options, name) for name in _OF_JOBS)
    job = Job(options.file, options.output or Path(), reading, *chosen)
    # Some consoles cannot encode ± or the letters in a column's name.
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    try:
        with _stopping_tidily():
            if options.integrate:
                from .integrating import integrate_file

                integrate_file(job, options.within or options.between, options.base, options.edge)
            elif options.refine:
                from .refining import refine_file

                refine_file(job, options.refine)
            else:
                from .downscaling.files import downscale_file

                downscale_file(job, options.downscale)
    except (OSError, ValueError) as error:
        sys.exit(f"bfif: {_worded(error)}")
    except KeyboardInterrupt:
        sys.exit(130)


def _check_job(parser: argparse.ArgumentParser, options: argparse.Namespace) -> None:
    from .jobs import OUTPUTS, TABLES

    if None in (options.file, options.output) or (options.refine, options.downscale) == (
        None,
        None,
    ):
        parser.error("FILE, --output, and --refine or --downscale go together")
    output = options.output = options.output.expanduser()
    if output.suffix.lower() not in (*OUTPUTS, *(TABLES if options.downscale else ())):
        parser.error(f"--output must end in {', '.join(OUTPUTS)}, not {output.name!r}")
    if output.exists() and output.samefile(options.file):
        parser.error("--output must not be the file that is read")
    for name in ("refine", "downscale"):
        if isinstance(factor := getattr(options, name), int) and factor < 1:
            parser.error(f"--{name} must be at least 1, not {factor}")
    if options.refine and (options.totals or options.label not in (None, "left")):
        parser.error("--totals and --label are for --downscale; --refine takes readings at points")
    if options.refine and (options.totals_of or options.by or options.dims or options.like):
        parser.error("--totals-of, --by, --dims and --like are for --downscale")
    if options.like:
        options.like = options.like.expanduser()
        _check_file(parser, options.like, is_limited=False)
        if output.exists() and output.samefile(options.like):
            parser.error("--output must not be the file that is read")


def _check_integration(parser: argparse.ArgumentParser, options: argparse.Namespace) -> None:
    if options.file is None or (options.within and options.between):
        parser.error("--integrate takes a FILE, and perhaps either --within or --between")
    if output := options.output and options.output.expanduser():
        inputs = (path for path in (options.file, options.base) if isinstance(path, Path))
        if output.suffix.lower() != ".csv" or output.resolve() in map(Path.resolve, inputs):
            parser.error("--output must be a .csv file for --integrate, and none that is read")
        options.output = output
    for name in ("label", "totals_of", "by", "dims", "like"):
        if getattr(options, name):
            parser.error(f"--{name.replace('_', '-')} is for --downscale")
    # Released scripts may pass these flags, so they get a warning and not an error.
    for name in ("alpha", "rng", "min", "max"):
        if getattr(options, name) != parser.get_default(name):
            print(f"bfif: --{name} has no effect on --integrate.", file=sys.stderr)


@contextmanager
def _stopping_tidily() -> Iterator[None]:
    """Treat SIGTERM and SIGHUP like Ctrl-C, so that they leave no half-written file behind."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    # Signals that are ignored, as under nohup, stay ignored.
    heeded = [n for n in numbers if signal.getsignal(n) is not signal.SIG_IGN]
    before = {number: signal.signal(number, signal.default_int_handler) for number in heeded}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _worded(error: Exception) -> str:
    """Word an error with the command's flags in place of the library's arguments."""
    from ..io.read.errors import ReadError

    if isinstance(error, ReadError) and error.remedy:
        choices = ", ".join(map(str, error.choices[:12]))
        if len(error.choices) == 1 and error.option == "by":
            return f"{error.cause}; pass --by {choices}."
        return f"{error.cause}; pass --{error.option} (of: {choices})."
    return with_flags(error)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bfif",
        description="Open the fractal interpolation dashboard, or refine or integrate a data file.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "file", nargs="?", type=Path, metavar="FILE", help="data or saved work to open"
    )
    parser.add_argument(
        "--port", type=int, metavar="N", help="the port (default: 8866, or the next free one)"
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument(
        "--allow-host",
        action="append",
        default=[],
        type=_host_name,
        metavar="NAME",
        help="also answer to this host name, as a proxy in front needs; may be repeated",
    )
    parser.add_argument(
        "--max-kernels",
        type=int,
        default=32,
        metavar="N",
        help="how many pages may be open at once (default: %(default)s)",
    )
    parser.add_argument("--version", action="version", version=f"bfif-widgets {__version__}")
    job = parser.add_argument_group("without a browser")
    one = job.add_mutually_exclusive_group()
    one.add_argument(
        "--refine", type=int, metavar="K", help="readings at points: cut each spacing into K parts"
    )
    one.add_argument(
        "--downscale",
        type=_factor_or_step,
        metavar="K|STEP",
        help="means or pixels: split each into K parts, or steps such as 1h, that keep its mean",
    )
    one.add_argument(
        "--integrate", action="store_true", help="print the integral, the mean and the area"
    )
    job.add_argument(
        "--within",
        type=Path,
        metavar="FILE",
        help="for --integrate: GeoJSON, a shapefile or a GeoPackage, with a row for each feature",
    )
    job.add_argument("--between", nargs=2, metavar=("A", "B"), help="the limits for a series")
    job.add_argument(
        "--base",
        type=_base,
        metavar="LEVEL|boundary|FILE",
        help="what --integrate measures from: a level, the boundary, or a second survey",
    )
    job.add_argument("--edge", type=float, metavar="V", help="the value along the boundary")
    job.add_argument("--totals", action="store_true", help="the parts add up to each value")
    job.add_argument(
        "--label", choices=("left", "center", "right"), help="where in its period a stamp lies"
    )
    for flag, meaning in (
        ("--totals-of", "the columns or variables that are totals"),
        ("--by", "the columns that tell the places of a long table apart"),
        ("--dims", "the one or two dimensions of a netCDF file to split"),
    ):
        job.add_argument(flag, nargs="+", default=(), metavar="NAME", help=meaning)
    job.add_argument(
        "--like", type=Path, metavar="FILE", help="a finer record for --downscale to learn from"
    )
    job.add_argument(
        "--output",
        type=Path,
        metavar="OUT",
        help="one of .csv .asc .tif .tiff .nc .stl .ply; for a table that is split, .parquet too",
    )
    job.add_argument(
        "--alpha",
        type=_alpha,
        default="auto",
        metavar="A",
        help="how rough the detail is, from 0 (smooth) to below 1 (default: as the data are)",
    )
    job.add_argument("--rng", type=int, default=0, metavar="N", help="which draw of the detail")
    job.add_argument(
        "--min",
        type=_bound_or_auto,
        default="auto",
        metavar="Y",
        help="a lower bound, or none (default: 0 if no value is negative)",
    )
    job.add_argument(
        "--max",
        type=_bound_or_auto,
        default="auto",
        metavar="Y",
        help="an upper bound, or none (default: --downscale takes one that the data show)",
    )
    job.add_argument("--keep-gaps", action="store_true", help="leave holes and long gaps empty")
    job.add_argument(
        "--circular", type=_turn, metavar="TURN", help="the values are directions, as with 360"
    )
    for name, meaning in _READING.items():
        job.add_argument(
            f"--{name}", nargs="+" if name in ("columns", "missing", "at") else None, help=meaning
        )
    return parser


def _factor_or_step(text: str) -> int | str:
    return int(text) if re.fullmatch(r"[-+]?\d+", text) else text


def _base(text: str) -> float | str | Path:
    with suppress(ValueError):
        return float(text)
    return text if text == "boundary" else Path(text).expanduser()


def _bound(text: str) -> float | None:
    try:
        return None if text.lower() == "none" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither a number nor none") from None


def _bound_or_auto(text: str) -> float | str | None:
    return text if text == "auto" else _bound(text)


def _turn(text: str) -> float:
    if not (turn := _bound(text)) or turn < 0:
        raise argparse.ArgumentTypeError(f"{text!r} is no whole turn, such as 360")
    return turn


def _alpha(text: str) -> float | str:
    with suppress(ValueError):
        if text == "auto" or 0 <= float(text) < 1:
            return text if text == "auto" else float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is neither auto nor a number from 0 to below 1")


def _host_name(text: str) -> str:
    """Return the host name, even if a whole URL was given."""
    name = urlsplit(text if "//" in text else f"//{text}").hostname
    if not name:
        raise argparse.ArgumentTypeError(f"{text!r} is not a host name")
    return name


if __name__ == "__main__":
    main()
