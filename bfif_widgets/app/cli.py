"""The `bfif` command: serve the dashboard with Voilà, on this machine only."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path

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
    parser.add_argument("--version", action="version", version=f"bfif-widgets {__version__}")
    options = parser.parse_args(arguments)

    if options.port is not None and not 0 <= options.port <= 65_535:
        parser.error(f"--port must be from 0 to 65535, not {options.port}")
    os.environ.pop("BFIF_FILE", None)
    if options.file is not None:
        try:
            with open(options.file, "rb") as file:
                check_size(os.fstat(file.fileno()).st_size)
        except (OSError, ReadError) as error:
            parser.error(f"cannot open {options.file}: {getattr(error, 'strerror', error)}")
        os.environ["BFIF_FILE"] = str(options.file.resolve())

    from .server import serve  # Voilà takes seconds to import; mistakes above should not wait.

    serve(options.port, open_browser=not options.no_browser)


if __name__ == "__main__":
    main()
