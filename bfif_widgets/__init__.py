"""Bernstein fractal interpolation and integration, on intervals and triangles."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import examples, published
from .core.alpha import AlphaWarning, TargetDimension
from .core.convergence import convergence
from .core.curve import FractalCurve
from .core.dimension import estimate_dimension
from .core.mesh import Mesh
from .core.partition import Partition
from .core.surface import FractalSurface
from .core.table import ConvergenceTable
from .io.code import to_python
from .io.errors import ReadError
from .io.export import write_mesh, write_samples
from .io.formula import Formula
from .io.samples import Samples, read_samples

if TYPE_CHECKING:
    from .ui.convergence_view import ConvergenceView
    from .ui.curve_explorer import CurveExplorer
    from .ui.curve_view import CurveView
    from .ui.dashboard import Dashboard
    from .ui.surface_explorer import SurfaceExplorer
    from .ui.surface_view import SurfaceView

__version__ = "0.1.0"

__all__ = [
    "AlphaWarning",
    "ConvergenceTable",
    "ConvergenceView",
    "CurveExplorer",
    "CurveView",
    "Dashboard",
    "Formula",
    "FractalCurve",
    "FractalSurface",
    "Mesh",
    "Partition",
    "ReadError",
    "Samples",
    "SurfaceExplorer",
    "SurfaceView",
    "TargetDimension",
    "convergence",
    "estimate_dimension",
    "examples",
    "published",
    "read_samples",
    "to_python",
    "write_mesh",
    "write_samples",
]

# Widgets load on first use, so that scripts never import a widget library.
_WIDGET_MODULES = {
    "ConvergenceView": "convergence_view",
    "CurveExplorer": "curve_explorer",
    "CurveView": "curve_view",
    "Dashboard": "dashboard",
    "SurfaceExplorer": "surface_explorer",
    "SurfaceView": "surface_view",
}


def __getattr__(name: str) -> Any:
    if name not in _WIDGET_MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".ui.{_WIDGET_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
