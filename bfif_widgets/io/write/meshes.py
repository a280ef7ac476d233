"""Writing a refined surface as a triangle mesh."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ...core.arrays import Array, blocks
from ...core.mesh import Mesh
from ...core.surfaces import Surface
from .files import PathLike, replacing, writer_for

# Coordinates may be this many spans from the origin. There float32 resolves 1/30,000 of the span.
_FARTHEST = 256
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("unused", "<u2")])


def write_mesh(path: PathLike, surface: Surface, factor: int = 1) -> None:
    """Write a refined surface as a triangle mesh.

    Parameters
    ----------
    path : str or path-like
        The file: binary .stl or .ply. It is replaced only if all goes well.
    surface : surface
        What to write.
    factor : int, default 1
        The factor for its ``refine``.

    Warns
    -----
    UserWarning
        If a large offset was taken off the coordinates, since STL holds only float32. The file's
        header states it too. PLY needs none.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> triangle = [(0, 0), (1, 0), (0, 1)]
    >>> bowl = bfif.FractalSurface.from_function(lambda x, y: x * x, triangle, 4, alpha=0.5)
    >>> bfif.write_mesh("bowl.stl", bowl, 8)
    """
    if note := save_mesh(path, surface, factor):
        warnings.warn(note, stacklevel=2)


def save_mesh(path: PathLike, surface: Surface, factor: int) -> str:
    """Write a refined surface as a mesh. Return a note for the user, or ""."""
    writer_for(path, surface, MESH_FORMATS)
    return save_triangles(path, surface.scalar.refine(factor))


def save_triangles(path: PathLike, mesh: Mesh) -> str:
    write = MESH_FORMATS[Path(path).suffix.lower()]
    with replacing(path) as draft:
        return write(draft, np.column_stack([mesh.points, mesh.values]), mesh.triangles)


def _ply(path: Path, vertices: Array, triangles: Array) -> str:
    import meshio

    meshio.Mesh(vertices, [("triangle", triangles)]).write(path, file_format="ply", binary=True)
    return ""


def _stl(path: Path, vertices: Array, triangles: Array) -> str:
    """Write binary STL. meshio is not used, as it leaves the header empty and copies all facets."""
    offset = [_offset(axis) for axis in vertices.T]
    stated = " ".join(repr(value).removesuffix(".0") for value in offset)
    with open(path, "wb") as file:
        file.write(f"offset {stated}".encode().ljust(80) + len(triangles).to_bytes(4, "little"))
        for part in blocks(len(triangles)):
            corners = vertices[triangles[part]] - offset
            normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
            facets = np.zeros(len(corners), _FACET)
            facets["corners"] = corners
            facets["normal"] = normals / np.linalg.norm(normals, axis=1)[:, None].clip(1e-300)
            file.write(facets.tobytes())
    note = (
        f"STL holds only float32, so the offset ({stated.replace(' ', ', ')}) was taken off x, y "
        "and z; the file's header states it, and PLY needs none."
    )
    return note if any(offset) else ""


def _offset(values: Array) -> float:
    """Return a round offset near the values if they are far from 0 for their span, or else 0."""
    low, span = float(values.min()), float(np.ptp(values))
    if abs(low) <= _FARTHEST * span or not span:
        return 0.0
    return round(low, -math.floor(math.log10(span)) - 1)


MESH_FORMATS: dict[str, Callable[[Path, Array, Array], str]] = {".stl": _stl, ".ply": _ply}
