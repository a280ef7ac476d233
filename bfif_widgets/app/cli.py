"""The `bfif` command: serve the dashboard on this machine, or refine a file.

Each job imports its own libraries, so that the server starts without waiting for the others.
"""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from .. import __version__
from .spare import SPARE, importing_quickly

_READING = {
    "columns": "the names of x, y and perhaps z; or grid",
    "missing": "values that mark a gap",
    "decimal": ". or ,",
    "dates": "such as day-first, mm:ss or none",
    "duplicates": "mean, first or last",
    "delimiter": "the separator",
    "encoding": "such as cp1252",
    "sheet": "a workbook's sheet, an archive's file or a GeoTIFF's band",
    "zone": "of times that name none, such as Europe/Berlin",
}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = _parser()
    options = parser.parse_args(arguments)
    reading = {name: getattr(options, name) for name in _READING if getattr(options, name)}
    if options.file is not None:
        options.file = options.file.expanduser()
        _check_file(parser, options.file)
    if options.refine is not None or options.output is not None:
        return _run_batch(parser, options, reading)
    if reading or (options.min, options.max, options.rng) != (None, None, 0):
        parser.error("that option needs --refine and --output; the page has its own controls")
    if options.port is not None and not 0 <= options.port <= 65_535:
        parser.error(f"--port must be from 0 to 65535, not {options.port}")
    if options.max_kernels < 1:
        parser.error(f"--max-kernels must be at least 1, not {options.max_kernels}")
    os.environ.pop("BFIF_FILE", None)
    if options.file is not None:
        os.environ["BFIF_FILE"] = str(options.file.resolve())

    # jsonschema would spend seconds on this optional parser of addresses, which is never used.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    SPARE.warm()
    try:
        with importing_quickly():
            from .server import serve  # It takes a second; mistakes above should not wait.

        serve(options.port, not options.no_browser, options.allow_host, options.max_kernels)
    finally:
        SPARE.close()


def _check_file(parser: argparse.ArgumentParser, path: Path) -> None:
    from ..io.read.content import check_size
    from ..io.read.errors import ReadError

    try:
        with open(path, "rb") as file:
            check_size(os.fstat(file.fileno()).st_size)
    except (OSError, ReadError) as error:
        parser.error(f"cannot open {path}: {getattr(error, 'strerror', error)}")


def _run_batch(
    parser: argparse.ArgumentParser, options: argparse.Namespace, reading: dict[str, Any]
) -> None:
    from ..io.read.samples import read_samples
    from . import batch

    if None in (options.file, options.refine, options.output):
        parser.error("FILE, --refine and --output go together")
    output = options.output.expanduser()
    if output.suffix.lower() not in batch.OUTPUTS:
        parser.error(f"--output must end in {', '.join(batch.OUTPUTS)}, not {output.name!r}")
    if output.exists() and output.samefile(options.file):
        parser.error("--output must not be the file that is read")
    if options.refine < 1:
        parser.error(f"--refine must be at least 1, not {options.refine}")
    if reading.get("columns") == ["grid"]:
        reading["columns"] = "grid"
    if hasattr(sys.stdout, "reconfigure"):  # A console may lack ± or a column's letters.
        sys.stdout.reconfigure(errors="replace")
    try:
        tell = batch.Progress()
        samples = read_samples(options.file, **reading)
        batch.refine(samples, options.refine, output, (options.min, options.max), options.rng, tell)
    except (OSError, ValueError) as error:
        reason, option = str(error), getattr(error, "option", None)
        if option and "; " in reason:
            choices = ", ".join(map(str, getattr(error, "choices", ())[:12]))
            reason = f"{reason.rpartition('; ')[0]}; pass --{option} (of: {choices})."
        sys.exit(f"bfif: {reason}")
    except KeyboardInterrupt:
        sys.exit(130)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bfif", description="Open the fractal interpolation dashboard, or refine a data file."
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
    job.add_argument("--refine", type=int, metavar="K", help="cut each spacing into K parts")
    job.add_argument(
        "--output", type=Path, metavar="OUT", help="one of .csv .asc .tif .tiff .stl .ply"
    )
    job.add_argument("--rng", type=int, default=0, metavar="N", help="which draw of the detail")
    job.add_argument("--min", type=float, metavar="Y", help="a curve's lower bound")
    job.add_argument("--max", type=float, metavar="Y", help="a curve's upper bound")
    for name, meaning in _READING.items():
        job.add_argument(
            f"--{name}", nargs="+" if name in ("columns", "missing") else None, help=meaning
        )
    return parser


def _host_name(text: str) -> str:
    """The name alone, though a whole address be given."""
    name = urlsplit(text if "//" in text else f"//{text}").hostname
    if not name:
        raise argparse.ArgumentTypeError(f"{text!r} is not a host name")
    return name


if __name__ == "__main__":
    main()
