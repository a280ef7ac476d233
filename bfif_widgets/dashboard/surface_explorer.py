"""The explorer of surfaces."""

from contextlib import AbstractContextManager
from typing import Any

from .controls.region import RegionTool
from .explorer import Explorer
from .model.settings import Setting
from .model.surface import SurfaceModel
from .toolkit.panel import set_visible
from .views.hillshade import wide_aspect
from .views.maps import PartitionView
from .views.surface import SurfaceView

_MOST_IN_3D = 40_000
_SHARPEN_AFTER = 0.45  # In seconds. This is longer than the pause before a held key repeats.


class SurfaceExplorer(Explorer):
    """A live surface with its controls, its integral and its convergence table, as a widget.

    Parameters
    ----------
    example : str, callable, surface, Samples or table, optional
        An example's name, a function, or data.
    domain : array_like, shape (3, 2), optional
        The triangle of a function.
    true_integral : float, optional
        The integral of your function, if you know it.
    **traits : dict
        First values of the traits below, and of those in docs/dashboard.md.

    Attributes
    ----------
    construction, subdivisions, degree, alpha, scheme, step : trait
        Settings to set, observe or link. A bad value raises ``ValueError``, and changes nothing.
    interpolant : surface
        What is on screen.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> bfif.SurfaceExplorer("bubble", subdivisions=3, alpha=0.4).interpolant
    <FractalSurface: 9 cells (uniform), degree 1, alpha 0.4>
    """

    model_type = SurfaceModel
    dimensions, catalogue = SurfaceModel.dimensions, SurfaceModel.catalogue
    model: SurfaceModel

    scheme = Setting(help="'uniform', or the paper's 'rows', which is not continuous.")
    corners = Setting(allow_none=True, help="Another triangle for the test function, or None.")
    region = Setting(allow_none=True, help="What to integrate over, as ``within`` takes it.")

    def _new_view(self) -> SurfaceView:
        self._is_sliding = False
        self._sharpen = self._later(_SHARPEN_AFTER, self._sharpen_unless_held)
        self._partition = PartitionView(lambda cell: self.view.light(cell))
        self._spares.append(self._partition)
        self._was_large = False
        view = SurfaceView(**self._picture())
        view.sensor.observe(lambda _: self._sharpen.once_quiet(), "sliding")
        view.observe(lambda _: self._draw_partition(), "layers")
        view.observe(lambda _: self._make_room(view), ["mode", "interpolant"])
        self._make_room(view)
        tool = self._region_tool = RegionTool(self.model, view, self._partition)
        modes, *others = view.toolbar.children
        view.toolbar.children, view.above.children = (modes, tool.switch, *others), (tool,)
        self._controls.append(tool)
        return view

    def _connect_controls(self) -> None:
        self.files.open_boundary = self._region_tool.open_boundary

    def _sharpen_unless_held(self) -> None:
        if not self.view.sensor.sliding:
            self.view.draft = False

    def _make_room(self, view: SurfaceView) -> None:
        """Let a wide map take the results' column too. The results then go below it."""
        is_wide = view.mode == "map" and wide_aspect(view.interpolant.scalar)
        (self.add_class if is_wide else self.remove_class)("bfif-wide")

    def _picture(self) -> dict[str, Any]:
        source, mode = self.model.source, {}
        is_large = self.interpolant.has_means or getattr(source, "count", 0) > _MOST_IN_3D
        # Large data look better as a map. The mode is switched only once, so the user's later
        # choice is kept.
        if is_large != self._was_large:
            self._was_large, mode = is_large, {"mode": "map" if is_large else "3d"}
        return mode | {
            "interpolant": self.interpolant,
            "reference": source.function,
            "step": self.step,
            "labels": source.names or ("x", "y", "z"),
        }

    def _sliding(self, label: str) -> AbstractContextManager[None]:
        self._is_sliding = True
        return super()._sliding(label)

    def _draw_picture(self) -> None:
        draft, self._is_sliding = self._is_sliding, False
        self.view.update(**self._picture(), draft=draft)
        if draft:
            self._sharpen.once_quiet()

    def _draw_convergence(self) -> None:
        if self._partition not in self.table_view.plots.children:
            self.table_view.plots.children += (self._partition,)
        self._draw_partition()
        super()._draw_convergence()

    def _draw_partition(self) -> None:
        surface = self.interpolant
        partition = getattr(surface, "partition", None)
        set_visible(self._partition, partition is not None)
        if partition:
            has_weights = "weights" in self.view.layers and surface.is_papers
            self._partition.show(partition, surface.weights if has_weights else None)

    def _save_picture(self, name: str) -> None:
        self.view.save_picture(name, self._exports.downloader.download)
