"""All the code that uses ipyvolume, so that it can be replaced. It draws inside a unit cube."""

import base64
from collections.abc import Callable
from typing import Any

import ipyvolume as ipv
import numpy as np
import pythreejs

from ...core.arrays import Array
from ...plotting import palette

_CAMERA = (1.2, -5.5, 4.75)
FIRST_VIEWPOINT = _CAMERA, (0.0, 0.0, 0.0)
_REACH = 0.109  # The tangent of half the angle that the box and its labels fill.


_NO_SHADOWS = {"cast_shadow": False, "receive_shadow": False}


class _WithoutEcho:
    """Stops the kernel from echoing the browser's changes back to it.

    Each frame moves the camera by a rounding error. A late echo would move it back, which draws
    another frame, and so on without end.
    """

    def trait_metadata(self, traitname: str, key: str, default: Any = None) -> Any:
        return key != "echo_update" and super().trait_metadata(traitname, key, default)  # type: ignore[misc]


class _Camera(_WithoutEcho, pythreejs.PerspectiveCamera):
    pass


class _Figure(_WithoutEcho, ipv.Figure):
    pass


class Scene:
    """The 3D scene: a coarse and a fine mesh of the surface, a net, dots and guide lines."""

    def __init__(self) -> None:
        self.meshes = {name: _mesh() for name in ("quick", "fine")}
        self.meshes |= {"guides": _wires("#b4bcc7"), "net": _wires(palette.PURPLE)}
        net = self.meshes["net"].line_material
        net.depthTest, net.transparent = False, True  # It shows through the surface.
        # ipyvolume cannot serialise its own defaults for these three.
        explicit = {"size": 1.0, "size_selected": 1.0, "color_selected": palette.VERMILION}
        self._dots = ipv.Scatter(
            **_nowhere(), **explicit, **_NO_SHADOWS, geo="sphere", color=palette.VERMILION
        )
        camera = _Camera(fov=13, position=_CAMERA, up=(0, 0, 1))
        sun = pythreejs.DirectionalLight(
            position=(-30, -20, 36),
            intensity=0.62,
            target=pythreejs.Object3D(),
            shadow=pythreejs.DirectionalLightShadow(),
        )
        self.figure = _Figure(
            camera=camera,
            controls=pythreejs.OrbitControls(controlling=camera),
            lights=[pythreejs.AmbientLight(intensity=0.55), sun],
            meshes=list(self.meshes.values()),
            scatters=[self._dots],
            animation=0,
            pixel_ratio=2,
            width=560,
            height=480,
        )
        self.set_theme(dark=False)
        self._deliver: Callable[[bytes], None] | None = None
        self.figure.on_screenshot(self._on_screenshot)

    def set_theme(self, dark: bool) -> None:
        self.figure.style = {
            "background-color": "#111111" if dark else "white",
            "box": {"visible": False},
            # ipyvolume's own axes have huge letters, and always one decimal.
            "axes": {"visible": False, "color": palette.GREY},
        }

    def resize(self, width: int, height: int) -> None:
        with self.figure.hold_sync():
            self.figure.width, self.figure.height = width, height
        # The field of view is vertical, so a narrow canvas would crop the sides.
        half = _REACH * max(1.09, 1.03 * height / width)
        self.figure.camera.fov = round(float(2 * np.degrees(np.arctan(half))), 1)

    @property
    def viewpoint(self) -> list[Any]:
        """The camera's position, and what it looks at."""
        return [self.figure.camera.position, self.figure.controls.target]

    def on_turn(self, action: Callable[[], None]) -> None:
        self.figure.camera.observe(lambda _: action(), "position")
        self.figure.controls.observe(lambda _: action(), "target")

    def place_camera(self, position: Any = _CAMERA, target: Any = (0, 0, 0)) -> None:
        with self.figure.controls.hold_trait_notifications():  # Observers then see both at once.
            self.figure.controls.target = tuple(map(float, target))
            self.figure.camera.position = tuple(map(float, position))
        # This label is invisible, but changing it forces a new frame.
        self.figure.xlabel = "" if self.figure.xlabel else "x"

    def show(self, name: str, vertices: Array, triangles: Array, colors: Any) -> None:
        """Update one mesh in place; unchanged arrays are not sent again."""
        _send(self.meshes[name], vertices, triangles=triangles.astype(np.uint32), color=colors)

    def hide(self, name: str) -> None:
        self.meshes[name].visible = False

    def show_dots(self, vertices: Array | None, size: float) -> None:
        if vertices is None:
            self._dots.visible = False
        else:
            _send(self._dots, vertices, size=size)

    def show_wires(self, name: str, segments: Array) -> None:
        """Straight lines between pairs of points, of shape (count, 2, 3)."""
        lines = np.arange(2 * len(segments), dtype=np.uint32).reshape(-1, 2)
        _send(self.meshes[name], segments.reshape(-1, 3), lines=lines)

    def take_picture(self, deliver: Callable[[bytes], None]) -> None:
        """Ask the browser for a PNG."""
        self._deliver = deliver
        self.figure.screenshot(2 * self.figure.width, 2 * self.figure.height)

    def _on_screenshot(self, address: str) -> None:
        deliver, self._deliver = self._deliver, None
        if deliver:
            deliver(base64.b64decode(address.partition(",")[2]))


def fits_in_frame(vertices: Array) -> bool:
    """Tell whether all vertices are below the top of the picture, seen from the first viewpoint."""
    towards = np.divide(_CAMERA, np.linalg.norm(_CAMERA))
    up = (0, 0, 1) - towards[2] * towards
    places = vertices - 0.5 - _CAMERA
    return bool((places @ up <= _REACH * np.linalg.norm(up) * (places @ -towards)).all())


def _nowhere() -> dict[str, Any]:
    return {axis: np.zeros(3, np.float32) for axis in "xyz"} | {"visible": False}


def _wires(color: str) -> Any:
    return ipv.Mesh(**_nowhere(), **_NO_SHADOWS, lines=np.zeros((1, 2), np.uint32), color=color)


def _mesh() -> Any:
    return ipv.Mesh(
        **_nowhere(),
        triangles=np.array([[0, 1, 2]], np.uint32),
        material=pythreejs.MeshLambertMaterial(side="DoubleSide"),
        **_NO_SHADOWS,
    )


def _send(widget: Any, vertices: Array, **others: Any) -> None:
    x, y, z = np.ascontiguousarray(vertices.T, dtype=np.float32)
    with widget.hold_sync():
        for name, value in ({"x": x, "y": y, "z": z} | others).items():
            if not np.array_equal(getattr(widget, name), value):
                setattr(widget, name, value)
    widget.visible = True  # This must be a separate message, or ipyvolume's script throws an error.
