"""Writing refined samples and meshes."""

import csv
import io
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ...core.arrays import blocks
from ...core.curve.fractal_curve import FractalCurve
from ...core.surface.fractal_surface import FractalSurface
from ...core.validation import shown
from ..read.dates import coarsest
from ..read.spelling import Kind, kind_of

PathLike = str | os.PathLike[str]
_ROWS_AT_A_TIME = 50_000


def write_samples(
    path: PathLike,
    interpolant: FractalCurve | FractalSurface,
    factor: int = 1,
    names: Sequence[str] | None = None,
    progress: Callable[[float], None] | None = None,
) -> None:
    """Write ``interpolant.refine(factor)`` as CSV that ``read_samples`` reads back exactly.

    ``progress`` is called with the share written so far.
    """
    count = 2 if isinstance(interpolant, FractalCurve) else 3
    names = ("x", "y", "z")[:count] if names is None else names
    if len(names) != count:
        raise ValueError(f"names must be {count} column names, not {shown(names)}.")
    if isinstance(interpolant, FractalCurve):
        x, y = interpolant.refine(factor)
        columns = [coarsest(x) if x.dtype.kind == "M" else x, y]
    else:
        mesh = interpolant.refine(factor)
        columns = [*mesh.points.T, mesh.values]
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(map(_as_text, names))
    # With a byte-order mark, Excel too reads other scripts' names correctly.
    encoding = "utf-8" if header.getvalue().isascii() else "utf-8-sig"
    with _replacing(path) as draft, open(draft, "w", encoding=encoding, newline="") as file:
        file.write(header.getvalue())
        for part in blocks(len(columns[0]), _ROWS_AT_A_TIME):
            cells = (
                c[part].astype(str).tolist() if c.dtype.kind == "M" else map(repr, c[part].tolist())
                for c in columns
            )
            file.writelines(",".join(row) + "\n" for row in zip(*cells, strict=True))
            if progress:
                progress(min(part.stop / len(columns[0]), 1))


def write_mesh(path: PathLike, surface: FractalSurface, factor: int = 1) -> None:
    """Write ``surface.refine(factor)`` as .stl or .ply.

    Binary STL holds only float32, so coordinates with a large offset are written as text STL.
    """
    import meshio

    kind = Path(path).suffix.lower()[1:]
    if kind not in ("stl", "ply"):
        raise ValueError(f"path must end in .stl or .ply, not {shown(Path(path).name)}.")
    if not isinstance(surface, FractalSurface):
        raise ValueError(f"surface must be a FractalSurface, not {shown(surface)}.")
    mesh = surface.refine(factor)
    points = np.column_stack([mesh.points, mesh.values])
    is_offset = np.any(np.abs(mesh.points).max(axis=0) > 16 * np.ptp(mesh.points, axis=0))
    with _replacing(path) as draft:
        meshio.Mesh(points, [("triangle", mesh.triangles)]).write(
            draft, file_format=kind, binary=kind == "ply" or not is_offset
        )


@contextmanager
def _replacing(path: PathLike) -> Iterator[Path]:
    """A path to write to, which takes the place of ``path`` only if all goes well."""
    target = Path(path)
    if not target.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {str(target.parent)!r} to write to.")
    draft = target.with_name(f".{os.getpid()}-{target.name}")
    try:
        yield draft
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _as_text(name: str) -> str:
    """A name that a spreadsheet will not run as a formula, nor a reader take for data."""
    name = " ".join(str(name).split())
    is_plain = kind_of(name) is Kind.TEXT and name[0] not in "=+-@#%/'"
    return name if is_plain else "'" + name
