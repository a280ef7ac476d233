"""Bernstein fractal interpolation and integration, on intervals and triangles."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import examples, moved, published
from .core.alpha import AlphaWarning, Bounded, TargetDimension
from .core.curve.fractal_curve import FractalCurve
from .core.multiscale.multiscale_curve import MultiscaleCurve
from .core.multiscale.multiscale_surface import MultiscaleSurface
from .core.surface.fractal_surface import FractalSurface
from .core.surface.mesh import Mesh
from .core.surface.partition import Partition
from .formula import Formula
from .io.read.errors import ReadError
from .io.read.samples import Samples, read_samples
from .io.write.code import to_python
from .io.write.csv_file import write_samples
from .io.write.grid_file import write_grid
from .io.write.mesh_file import write_mesh
from .study.convergence import convergence
from .study.convergence_table import ConvergenceTable
from .study.dimension import estimate_dimension
from .study.holdout import holdout

if TYPE_CHECKING:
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
    "estimate_dimension",
    "examples",
    "holdout",
    "published",
    "read_samples",
    "to_python",
    "write_grid",
    "write_mesh",
    "write_samples",
]

# Widgets load on first use, so that scripts never import a widget library.
_WIDGET_MODULES = {
    "ConvergenceView": "views.convergence_view",
    "CurveExplorer": "curve_explorer",
    "CurveView": "views.curve_view",
    "Dashboard": "dashboard",
    "SurfaceExplorer": "surface_explorer",
    "SurfaceView": "views.surface_view",
}


def __getattr__(name: str) -> Any:
    if name not in _WIDGET_MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".ui.{_WIDGET_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
