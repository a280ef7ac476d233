"""Bernstein fractal interpolation and integration, on intervals and triangles."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from . import moved

if TYPE_CHECKING:
    from . import examples, published
    from .core.alpha import AlphaWarning, Bounded, TargetDimension
    from .core.cascade.cascade_curve import CascadeCurve
    from .core.cascade.cascade_surface import CascadeSurface
    from .core.curve.fractal_curve import FractalCurve
    from .core.multiscale.multiscale_curve import MultiscaleCurve
    from .core.multiscale.multiscale_surface import MultiscaleSurface
    from .core.surface.fractal_surface import FractalSurface
    from .core.surface.mesh import Mesh
    from .core.surface.partition import Partition
    from .formula import Formula
    from .io.read.errors import ReadError
    from .io.read.samples import Samples, read_samples
    from .io.split.downscaling import downscale
    from .io.split.framed import to_cells
    from .io.write.code import to_python
    from .io.write.csv_file import write_samples
    from .io.write.grid_file import write_grid
    from .io.write.mesh_file import write_mesh
    from .study.convergence import convergence
    from .study.convergence_table import ConvergenceTable
    from .study.dimension import estimate_dimension
    from .study.held_out.holdout import holdout
    from .ui.curve_explorer import CurveExplorer
    from .ui.dashboard import Dashboard
    from .ui.surface_explorer import SurfaceExplorer
    from .ui.views.convergence_view import ConvergenceView
    from .ui.views.curve_view import CurveView
    from .ui.views.surface_view import SurfaceView

__version__ = "0.1.0"

moved.keep_old_names()

__all__ = [
    "AlphaWarning",
    "Bounded",
    "CascadeCurve",
    "CascadeSurface",
    "ConvergenceTable",
    "ConvergenceView",
    "CurveExplorer",
    "CurveView",
    "Dashboard",
    "Formula",
    "FractalCurve",
    "FractalSurface",
    "Mesh",
    "MultiscaleCurve",
    "MultiscaleSurface",
    "Partition",
    "ReadError",
    "Samples",
    "SurfaceExplorer",
    "SurfaceView",
    "TargetDimension",
    "convergence",
    "downscale",
    "estimate_dimension",
    "examples",
    "holdout",
    "published",
    "read_samples",
    "to_cells",
    "to_python",
    "write_grid",
    "write_mesh",
    "write_samples",
]

# Names load on first use: scripts never import a widget library, nor `bfif`'s server NumPy.
_HOMES = {
    "AlphaWarning": "core.alpha",
    "Bounded": "core.alpha",
    "CascadeCurve": "core.cascade.cascade_curve",
    "CascadeSurface": "core.cascade.cascade_surface",
    "ConvergenceTable": "study.convergence_table",
    "ConvergenceView": "ui.views.convergence_view",
    "CurveExplorer": "ui.curve_explorer",
    "CurveView": "ui.views.curve_view",
    "Dashboard": "ui.dashboard",
    "Formula": "formula",
    "FractalCurve": "core.curve.fractal_curve",
    "FractalSurface": "core.surface.fractal_surface",
    "Mesh": "core.surface.mesh",
    "MultiscaleCurve": "core.multiscale.multiscale_curve",
    "MultiscaleSurface": "core.multiscale.multiscale_surface",
    "Partition": "core.surface.partition",
    "ReadError": "io.read.errors",
    "Samples": "io.read.samples",
    "SurfaceExplorer": "ui.surface_explorer",
    "SurfaceView": "ui.views.surface_view",
    "TargetDimension": "core.alpha",
    "convergence": "study.convergence",
    "downscale": "io.split.downscaling",
    "estimate_dimension": "study.dimension",
    "holdout": "study.held_out.holdout",
    "read_samples": "io.read.samples",
    "to_cells": "io.split.framed",
    "to_python": "io.write.code",
    "write_grid": "io.write.grid_file",
    "write_mesh": "io.write.mesh_file",
    "write_samples": "io.write.csv_file",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        return globals()[name]
    if name.isidentifier() and not name.startswith("_") and find_spec(f".{name}", __name__):
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
