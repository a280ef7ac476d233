"""The controls that only some constructions have."""

from collections.abc import Callable

import ipywidgets as widgets

from ..model.model import Model
from ..toolkit.panel import Message, Panel, box, button, reporting, set_visible
from ..toolkit.text import typed_number

_LIMITS = {"At least": "below, such as 0 for rain", "At most": "above, such as 100 for per cent"}


class ExtraControls(Panel):
    """``change`` is given new settings, and reports any problem with them."""

    def __init__(self, model: Model, change: Callable[..., None]) -> None:
        super().__init__("bfif-group")
        self._model, self._change, self._problem = model, change, Message("bfif-problem")
        self._limits = [
            widgets.Text(
                description=label,
                placeholder="any",
                tooltip=f"A value that the curve must never go {tip}",
                continuous_update=False,
            )
            for label, tip in _LIMITS.items()
        ]
        for control in self._limits:
            self._on_input(control, lambda _: self._type_bounds())
        self._by_setting = {
            "bounds": box("bfif-row bfif-pair", *self._limits),
            "rng": button(
                "Another draw",
                "Other detail between the same samples, and just as plausible",
                lambda: change(rng=model.rng + 1),
            ),
        }
        self.children = [*self._by_setting.values(), self._problem]

    def reflect(self) -> None:
        applies = self._model.method.controls
        for name, control in self._by_setting.items():
            set_visible(control, name in applies)
        set_visible(self, not applies.isdisjoint(self._by_setting))
        self._problem.say()
        bounds = getattr(self._model, "bounds", None) or (None, None)
        with self._muted():
            for control, bound in zip(self._limits, bounds, strict=True):
                control.value = "" if bound is None else f"{bound:.15g}"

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
