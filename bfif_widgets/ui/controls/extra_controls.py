"""The controls that only some constructions have."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from ..model.model import Model
from ..toolkit.panel import Message, Panel, box, button, reporting, set_visible
from ..toolkit.sliders import HundredthsSlider
from ..toolkit.text import typed_number

_SETTINGS = (
    "germ",
    "spline",
    "shape",
    "alpha_formula",
    "hidden",
    "bounds",
    "keep_gaps",
    "circular",
    "rng",
)
_LIMITS = {"At least": "below, such as 0 for rain", "At most": "above, such as 100 for per cent"}

_SHOWN_AS: dict[str, Callable[[Any], Any]] = {"hidden": lambda x: round(x, 2), "circular": bool}


class ExtraControls(Panel):
    """``change`` is given new settings, and reports any problem with them."""

    def __init__(self, model: Model, change: Callable[..., None]) -> None:
        super().__init__("bfif-group")
        self._model, self._change, self._problem = model, change, Message("bfif-problem")
        self._limits: list[widgets.Text] = []
        self._built: dict[str, Any] = {}  # Each on first use, so that the page opens sooner.
        self.children = [self._problem]

    def reflect(self) -> None:
        offered = self._model.method.offers(self._model.settings(), self._model.interpolant)
        applies = [name for name in _SETTINGS if name in offered]
        for name in applies:
            if name not in self._built:
                self._built[name] = getattr(self, f"_new_{name}")()
                self.children = [
                    *(self._built[n] for n in _SETTINGS if n in self._built),
                    self._problem,
                ]
        set_visible(self, bool(applies))
        self._problem.say()
        with self._muted():
            for name, control in self._built.items():
                set_visible(control, name in applies)
                if hasattr(control, "value"):
                    value = getattr(self._model, name)
                    control.value = _SHOWN_AS.get(name, lambda same: same)(value)
            bounds = self._model.bounds or (None, None)
            for control, bound in zip(self._limits, bounds, strict=False):
                control.value = "" if bound is None else f"{bound:.15g}"

    def _bound_to(self, name: str, control: Any) -> Any:
        self._on_input(control, lambda value: self._change(**{name: value}))
        return control

    def _new_germ(self) -> Any:
        options = [("Cubic spline", "spline"), ("PCHIP", "pchip"), ("The function", "function")]
        tip = "The function through the data that the detail is added to"
        return self._bound_to(
            "germ", widgets.Dropdown(options=options, description="Germ", tooltip=tip)
        )

    def _new_spline(self) -> Any:
        options = [("Cubic, C¹", "c1"), ("Cubic, C²", "c2"), ("Rational, C¹", "rational")]
        tip = "C² has a continuous bend; a rational spline has a shape to pull it taut"
        return self._bound_to(
            "spline", widgets.Dropdown(options=options, description="Spline", tooltip=tip)
        )

    def _new_shape(self) -> Any:
        tip = "3 gives the cubic, and more pulls it towards straight lines"
        return self._bound_to("shape", widgets.FloatText(step=1, description="Shape", tooltip=tip))

    def _new_keep_gaps(self) -> Any:
        tip = "Draw nothing in long gaps and holes, and leave them out of the figures"
        return self._bound_to("keep_gaps", _switch("Leave gaps empty", tip))

    def _new_circular(self) -> Any:
        control = _switch("Circular", "The values are directions in degrees, so 359 lies next to 0")
        self._on_input(control, lambda is_on: self._change(circular=360.0 if is_on else None))
        return control

    def _new_alpha_formula(self) -> Any:
        label, tip = ("α(x)", "α(x, y)")[self._model.dimensions - 1], "Between −1 and 1 everywhere"
        return self._bound_to(
            "alpha_formula", widgets.Text(description=label, tooltip=tip, continuous_update=False)
        )

    def _new_hidden(self) -> Any:
        tip = "The height of the unseen curve’s zigzag"
        return self._bound_to(
            "hidden", HundredthsSlider(description="Hidden data", tooltip=tip, readout=False)
        )

    def _new_bounds(self) -> Any:
        for label, tip in _LIMITS.items():
            tip = f"A value that the result must never go {tip}"
            control = widgets.Text(
                description=label, tooltip=tip, placeholder="any", continuous_update=False
            )
            self._on_input(control, lambda _: self._type_bounds())
            self._limits.append(control)
        return box("bfif-row bfif-pair", *self._limits)

    def _new_rng(self) -> Any:
        tip = "Other detail between the same samples, and just as plausible"
        return button("Another draw", tip, lambda: self._change(rng=self._model.rng + 1))

    def _type_bounds(self) -> None:
        with reporting(self._problem):
            self._change(
                bounds=tuple(
                    typed_number(control.description, control.value)
                    if control.value.strip()
                    else None
                    for control in self._limits
                )
            )


def _switch(label: str, tip: str) -> widgets.Checkbox:
    return widgets.Checkbox(
        description=label, tooltip=tip, indent=False, _dom_classes=["bfif-switch"]
    )
