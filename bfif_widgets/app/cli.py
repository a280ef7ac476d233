"""The `bfif` command: serve the dashboard with Voilà, on this machine only."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import urlsplit

from .. import __version__
from ..io.read.content import check_size
from ..io.read.errors import ReadError


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="bfif", description="Open the Bernstein fractal interpolation dashboard."
    )
    parser.add_argument("file", nargs="?", type=Path, help="a data file to open: text or .xlsx")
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
    options = parser.parse_args(arguments)

    if options.port is not None and not 0 <= options.port <= 65_535:
        parser.error(f"--port must be from 0 to 65535, not {options.port}")
    if options.max_kernels < 1:
        parser.error(f"--max-kernels must be at least 1, not {options.max_kernels}")
    os.environ.pop("BFIF_FILE", None)
    if options.file is not None:
        try:
            with open(options.file, "rb") as file:
                check_size(os.fstat(file.fileno()).st_size)
        except (OSError, ReadError) as error:
            parser.error(f"cannot open {options.file}: {getattr(error, 'strerror', error)}")
        os.environ["BFIF_FILE"] = str(options.file.resolve())

    from .server import serve  # Voilà takes seconds to import; mistakes above should not wait.

    serve(options.port, not options.no_browser, options.allow_host, options.max_kernels)


def _host_name(text: str) -> str:
    """The name alone, though a whole address be given."""
    name = urlsplit(text if "//" in text else f"//{text}").hostname
    if not name:
        raise argparse.ArgumentTypeError(f"{text!r} is not a host name")
    return name


if __name__ == "__main__":
    main()
