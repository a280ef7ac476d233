"""The picture of a surface."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import ipywidgets as widgets
import numpy as np
import shapely
from traitlets import Any as AnyTrait
from traitlets import Bool, Enum, Instance, Int, Tuple, link

from ...core.arrays import Array
from ...core.mesh import edges_of
from ...core.regions import Shape
from ...core.surfaces import Surface
from ...core.user_functions import sample_or_nan
from ...core.validation import finite_array
from ...fractal.series import MAX_STEPS
from ...fractal.surface.steps import at_step
from ...fractal.surface.surface import FractalSurface
from ...plotting.cell_maps import Copy, front_cell, nearest_cell, surface_copy, tear_of
from ...plotting.palette import ColorScale
from ...plotting.relief import Cube, DisplayMesh, axes, rings_to_drape
from ...plotting.ticks import steady_limits
from ..toolkit.browser import SceneOverlay, Sensor
from ..toolkit.panel import (
    Layers,
    Message,
    OnDemand,
    box,
    button,
    figure,
    markup,
    page_support,
    set_visible,
    step_note,
)
from ..toolkit.scene import FIRST_VIEWPOINT, Scene, fits_in_frame
from ..toolkit.view import View, among, are_limits, checked, is_callable, texts, within
from .hillshade import MapView

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_VERTICES = {"low": 8_000, "medium": 24_000, "high": 90_000}
_COARSE_VERTICES = {"quick": 3_000, "net": 400}
_MOST_RINGS, _MOST_DOTS, _MOST_POINTED = 160, 700, 5_000
_FADED, _PALE = 0.25, 0.85
_OUTLOOK = ["layers", "mode", "spline", "detail"]
_LAYERS = {
    "data": ("Data", "The points that the surface passes through"),
    "colors": ("Colours", "Which corner of the whole each vertex is an image of"),
    "true": ("True function", "The function F that was sampled, as a net"),
    "error": ("Error f − F", "Colour the surface by its distance from the true function"),
}
_SMOOTH = {False: "Bicubic spline instead", True: "Smooth split instead"}
_FACING_THE_TEAR = (2.6, 6.4, 2.2), (0, 0, 0)


def _is_viewpoint(_: Any, name: str, value: Any) -> None:
    position, target = _bounded(name, value, (2, 3))
    if position == target:
        raise ValueError(f"{name} must not look at its own position.")


@dataclass
class _Drawing:
    """A drawing mesh, with the true function's values once they are needed."""

    mesh: DisplayMesh
    budget: int
    function: Any = None
    truth: Array | None = None


class SurfaceView(View):
    """The picture of a surface, in three dimensions or as a map, as a widget that can stand alone.

    Parameters
    ----------
    interpolant : surface
        What to draw.
    reference : callable, optional
        The true function, for the layers that compare with it.
    **kwargs : dict
        First values of the traits ``step``, ``layers``, ``labels``, ``detail``, ``draft``,
        ``mode``, ``spline``, ``cell``, ``zlim`` and ``camera``.

    Examples
    --------
    >>> import bfif_widgets as bfif
    >>> triangle = [(0, 0), (1, 0), (0, 1)]
    >>> bowl = bfif.FractalSurface.from_function(lambda x, y: x * x, triangle, 4, alpha=0.5)
    >>> bfif.SurfaceView(bowl, mode="map").mode
    'map'
    """

    interpolant = Instance(Surface)  # type: ignore[type-abstract]
    reference = checked(AnyTrait(None, help="The true function."), is_callable)
    step = checked(Int(None, allow_none=True), within(0, MAX_STEPS))
    layers = checked(Tuple(("data",)), among([*_LAYERS, "weights"]))
    labels = checked(Tuple(("x", "y", "z"), help="The names of the axes."), texts(3))
    mode = Enum(["3d", "map"], "3d", help="In three dimensions, or from above as a hillshade.")
    spline = Bool(False, help="On the map, show the bicubic spline through the same samples.")
    detail = Enum(list(_VERTICES), "medium")
    draft = Bool(False, help="Draw a coarse mesh, which keeps up with a moving slider.")
    zlim: Any = checked(
        Tuple(None, allow_none=True, help="(low, high); None fits the surface."), are_limits
    )
    camera: Any = checked(
        Tuple(FIRST_VIEWPOINT, help="Where the camera is, and what it looks at."), _is_viewpoint
    )
    cell = checked(
        Int(None, allow_none=True, help="The cell whose map is shown."), within(0, 2**62)
    )

    def __init__(self, interpolant: Surface, reference: Any = None, **kwargs: Any) -> None:
        super().__init__("bfif-picture", interpolant=interpolant, reference=reference, **kwargs)
        self.sensor, self.scene = Sensor(), Scene()
        self.figure = self.scene.figure
        self._overlay = SceneOverlay(self._point, camera=self.figure.camera.model_id)
        self._formula = Message("bfif-map-formula")
        self._spares += [self.figure, self._overlay, self._formula]
        self._on_look: Callable[[], None] = lambda: None
        self._canvas = box("bfif-canvas bfif-scene", self.sensor)
        self._grids: dict[str, _Drawing] = {}
        self._limits: Any = None
        self._framed: Any = None
        self._marks_tear = False
        self._legend, self._note, self._bar = Layers(self, _LAYERS), Message(), markup("bfif-bar")
        detail = widgets.Dropdown(
            options=[(name.capitalize(), name) for name in _VERTICES],
            description="Detail",
            tooltip="How many vertices are drawn; the results do not depend on it",
        )
        link((self, "detail"), (detail, "value"))
        modes = widgets.ToggleButtons(
            options=[("3D", "3d"), ("Map", "map")],
            tooltips=[
                "Drag to turn, and scroll to zoom",
                "A hillshade; drag to pan, scroll to zoom",
            ],
        )
        link((self, "mode"), (modes, "value"))
        spline = widgets.Checkbox(
            description=_SMOOTH[False],
            tooltip="Compare with the smooth surface through the same samples, in the same light",
            indent=False,
        )
        link((self, "spline"), (spline, "value"))
        self._switch = box("bfif-legend", spline)
        self._only_3d = detail, self._canvas, self._legend
        self._pictures = box("bfif-contents", self._canvas)
        self._map = OnDemand(self._pictures, lambda: MapView(self._explain))
        reset = button("Reset view", "Go back to the first view", self.show_all)
        self.toolbar, self.above = box("bfif-toolbar", modes, detail, reset), box("bfif-contents")
        self._region: Shape | None = None
        self._rings: list[Array] = []
        self._draped: dict[str, Any] = {}
        self.children = [
            page_support(),
            self.toolbar,
            self.above,
            self._pictures,
            box("bfif-footer", self._legend, self._switch, self._bar),
            self._note,
            self._problem,
        ]
        self.sensor.observe(lambda _: self._fit(), ["width", "height", "dark"])
        self._draw_on(
            "interpolant",
            "reference",
            "step",
            "layers",
            "labels",
            "detail",
            "draft",
            "mode",
            "spline",
            "cell",
            "zlim",
        )
        self.scene.on_turn(self._follow_camera)
        self._on_input(self, lambda viewpoint: self.scene.place_camera(*viewpoint), "camera")
        self.scene.place_camera(*self.camera)

    def _follow_camera(self) -> None:
        """Record that the user has turned the scene. Moves within rounding error are ignored."""
        viewpoint = tuple(map(tuple, self.scene.viewpoint))
        if not np.allclose(viewpoint, self.camera, rtol=0, atol=1e-9):
            with self._muted():
                self.camera = viewpoint

    @property
    def map(self) -> MapView:
        return self._map.get()

    @property
    def _shown(self) -> Surface:
        """The surface on screen: the interpolant's first component, or a step towards it."""
        return at_step(self.interpolant.scalar, self.step)

    def in_sight(self) -> Array:
        """Return the visible area as rows (low, high) for x and y."""
        return self.map.in_sight() if self.mode == "map" else self.interpolant.extent

    def save_picture(self, name: str, download: Callable[[str, bytes], None]) -> None:
        """Save what is on screen as a PNG. For the 3D scene, the browser makes the picture."""
        if self.mode == "map":
            download(name, self.map.png(self._region))
        else:
            self.scene.take_picture(lambda png: self._overlay.download(name, png))

    def paint(self, figure: Figure) -> None:
        from ...plotting.figures import paint_surface

        paint_surface(figure, self._shown, self.labels, self.mode == "map", self.zlim)

    def caption(self) -> str:
        return f"Integral: {figure(self.interpolant.scalar.integrate())}"

    def point_out(self, what: str, layers: tuple[str, ...]) -> None:
        """Highlight what the guide describes: one "copy", the "tear", or nothing."""
        self._marks_tear = what == "tear"
        cell = front_cell(cast(FractalSurface, self.interpolant)) if what == "copy" else None
        self.update(
            layers=layers, cell=cell, mode=self.mode if self.interpolant.is_measured else "3d"
        )
        self.scene.place_camera(*(_FACING_THE_TEAR if what == "tear" else ()))

    def _explain(self, scale: ColorScale, notes: list[str]) -> None:
        # A map that is being hidden is drawn once more, because its size changes.
        if self.mode == "map":
            self._bar.value = scale.bar()
            self._note.say(*notes, self._step_note())
            self._on_look()

    def show_all(self) -> None:
        self.map.reset() if self.mode == "map" else self.scene.place_camera()

    def _fit(self) -> None:
        if self.sensor.width and self.sensor.height:
            self.scene.resize(self.sensor.width, self.sensor.height)
            self.scene.set_theme(self.sensor.dark)
            # Add the figure only now. Starting WebGL can block the page for longer than the two
            # seconds that anywidget allows its scripts for loading.
            self._canvas.children = self.sensor, self.figure, self._overlay, self._formula

    def _grid(self, name: str) -> _Drawing:
        budget = _COARSE_VERTICES.get(name, _VERTICES[self.detail])
        grid = self._grids.get(name)
        if not grid or grid.mesh.layout is not self.interpolant.layout or grid.budget != budget:
            grid = self._grids[name] = _Drawing(
                DisplayMesh(self.interpolant.scalar, budget), budget
            )
        return grid

    def _truth(self, grid: _Drawing) -> Array:
        if grid.truth is None or grid.function is not self.reference:
            grid.function = self.reference
            grid.truth = sample_or_nan(self.reference, *grid.mesh.points.T)
        return grid.truth

    def _draw(self) -> None:
        is_map = self.mode == "map"
        (self.add_class if self.draft else self.remove_class)("bfif-draft")
        for part in self._only_3d:
            set_visible(part, not is_map)
        set_visible(self._switch, is_map)
        self._map.set_visible(is_map)
        if is_map:
            self._switch.children[0].description = _SMOOTH[self.interpolant.has_means]
            self.map.show(self._shown, self.labels, self.spline, self.draft, self.zlim)
        else:
            self._draw_in_3d()

    def _draw_in_3d(self) -> None:
        surface, scene = self.interpolant.scalar, self.scene
        name, other = ("quick", "fine") if self.draft else ("fine", "quick")
        grid = self._grid(name)
        mesh = grid.mesh
        step = self.step if surface.has_steps else None
        heights = mesh.heights(surface, step)
        layers = {*self.layers} - (set() if self.reference else {"true", "error"})
        framed = heights if self.step is None else np.append(heights, surface.value_range)
        low, high = self._limits = self.zlim or steady_limits(
            framed.min(), framed.max(), self._limits
        )
        # Step 0 does not pass through the data, so their dots must be fitted into the frame too.
        shown = [(mesh.points, heights), *([surface.samples] if step == 0 else [])]
        for cube in Cube.tallest_first(mesh.bounds, self._limits, surface.is_measured):
            # Views with the same limits must have the same scale, whatever their surfaces.
            if not self.zlim and all(fits_in_frame(cube(*part)) for part in shown):
                break
        self._cube = cube

        if "error" in layers:
            errors = np.nan_to_num(heights - self._truth(grid))
            reach = steady_limits(0, np.abs(errors).max())[1]
            scale, shades = ColorScale("RdBu_r", -reach, reach, "f − F"), errors
        else:
            scale, shades = ColorScale("viridis", low, high, self.labels[2]), heights
        colors = scale(shades)
        if self._region:
            is_outside = ~shapely.intersects_xy(self._region, *mesh.points.T)
            colors[is_outside] = _FADED * colors[is_outside] + (1 - _FADED) * _PALE
        scene.show(name, self._cube(mesh.points, heights), mesh.triangles, colors)
        scene.hide(other)
        if "true" in layers:
            scene.show_wires("net", self._net())
        else:
            scene.hide("net")
        self._draw_data(mesh, "data" in layers)
        self._bar.value = scale.bar()
        self._drape()
        set_visible(self._legend.boxes["colors"], "colors" in layers)
        for layer in ("true", "error"):
            set_visible(self._legend.boxes[layer], self.reference is not None)

    def _net(self) -> Array:
        grid = self._grid("net")
        vertices = self._cube(grid.mesh.points, self._truth(grid))
        segments = vertices[edges_of(grid.mesh.triangles)[0]]
        return np.where(np.isfinite(segments).all(axis=(1, 2), keepdims=True), segments, 0)

    def mark_region(self, region: Shape | None) -> None:
        """Highlight a region of the surface in three dimensions, by fading the rest."""
        if region is not self._region:
            self._region, self._rings = region, rings_to_drape(region) if region else []
            if self.mode == "3d":
                self._draw_in_3d()

    def _drape(self) -> None:
        self._draped = {}
        if self._rings and not self.draft:
            points = np.vstack(self._rings)
            places = self._cube(points, self._shown.on_mesh(points))
            rings = np.split(places, np.cumsum([len(ring) for ring in self._rings])[:-1])
            for n, ring in enumerate(rings):
                self._draped[f"region ring-{n}"] = ring[np.isfinite(ring[:, 2])].round(4).tolist()
        self.light(None)

    def _draw_data(self, mesh: DisplayMesh, with_dots: bool) -> None:
        points, values = self.interpolant.scalar.samples
        count = len(values)
        is_marked = with_dots and count <= _MOST_DOTS and not self.interpolant.has_means
        dots = self._cube(points, values) if is_marked else None
        self.scene.show_dots(dots, 2.1 if count <= 70 else 1.0)
        self._draw_axes(mesh, dots if count <= _MOST_RINGS else None)
        if self.draft:
            return
        notes = []
        if self.interpolant.has_means:
            notes.append("The map shows more of the detail, and computes it as you zoom.")
        elif mesh.sample_count < count:
            drawn = f"{mesh.sample_count:,} of the {count:,} data points"
            notes.append(f"The picture passes through {drawn}; the results use them all.")
        elif with_dots and not is_marked:
            notes.append(f"The {count:,} data points are too many to mark.")
        self._note.say(*notes, self._step_note())

    def _step_note(self) -> str:
        return step_note(self.step if self.interpolant.scalar.has_steps else None)

    def _draw_axes(self, mesh: DisplayMesh, dots: Array | None) -> None:
        extent = mesh.bounds.tobytes(), self._limits, self._cube.relief
        has_colors = "colors" in self.layers and self.interpolant.has_maps
        framed = extent, self.labels, has_colors, dots is None or dots.tobytes()
        if framed == self._framed:
            return
        self._framed = framed
        segments, labels = axes(
            np.column_stack([mesh.bounds, self._limits]),
            self.labels,
            lambda places: self._cube(places[:, :2], places[:, 2]),
        )
        self.scene.show_wires("guides", segments)
        # A ring marks a point even where a peak hides its dot.
        if dots is not None:
            kinds = np.full(len(self.interpolant.samples[1]), "ring", dtype=object)
            if has_colors:
                cells = cast(FractalSurface, self.interpolant).partition.triangles
                for color, vertices in enumerate(cells.T):
                    kinds[vertices[vertices < len(kinds)]] = f"ring color-{color}"
            labels += [(x, y, z, "", kind) for (x, y, z), kind in zip(dots, kinds, strict=True)]
        self._overlay.labels = [[*np.round(label[:3], 4).tolist(), *label[3:]] for label in labels]

    def _point(self, message: dict[str, Any]) -> None:
        """Show the map of the triangle under the pointer."""
        surface, cell = self.interpolant, None
        if message and surface.has_maps and len(surface.samples[1]) <= _MOST_POINTED:
            partition = cast(FractalSurface, surface).partition
            places = self._cube(*surface.samples) - 0.5
            seen = np.c_[places, np.ones(len(places))] @ np.reshape(message["matrix"], (4, 4))
            corners = (seen[:, :3] / seen[:, 3:])[partition.triangles]
            cell = nearest_cell(corners, np.array(message["pointer"]))
        self.light(cell)

    def light(self, cell: int | None) -> None:
        """Show the map of the cell under the pointer. None goes back to the trait ``cell``."""
        surface, cell = cast(FractalSurface, self.interpolant), self.cell if cell is None else cell
        if cell is None or self.mode == "map" or not surface.has_maps or cell >= surface.cell_count:
            tear = tear_of(surface) if self._marks_tear and surface.has_maps else None
            copy = Copy({} if tear is None else {"image tear": tear}, "")
        else:
            copy = surface_copy(surface, cell)
        self._overlay.outlines = self._draped | {
            name: self._cube(line[:, :2], line[:, 2]).round(4).tolist()
            for name, line in copy.lines.items()
        }
        self._formula.say(copy.formula)

    def outlook(self) -> dict[str, Any]:
        """Return the view's layers, mode, camera and zoom."""
        chosen = {name: getattr(self, name) for name in _OUTLOOK}
        window = self._map.built and self._map.built.window
        return chosen | {"camera": self.scene.viewpoint, "window": window}

    def look(self, camera: Any = None, window: Any = None, **chosen: Any) -> None:
        """Restore the state that ``outlook`` returned."""
        self.update(**{name: chosen[name] for name in _OUTLOOK if name in chosen})
        self.scene.place_camera(*([] if camera is None else _bounded("camera", camera, (2, 3))))
        if window is not None or self._map.built:
            self.map.window = None if window is None else _bounded("window", window, (2, 2))

    def on_look(self, action: Callable[[], None]) -> None:
        self.observe(lambda _: action(), _OUTLOOK)
        self.observe(lambda _: action(), "camera")
        self._on_look = action


def _bounded(name: str, value: Any, shape: tuple[int, int]) -> list[Any]:
    array = finite_array(name, value)
    if array.shape != shape:
        raise ValueError(f"{name} must be of shape {shape}, not {array.shape}.")
    return array.tolist()
