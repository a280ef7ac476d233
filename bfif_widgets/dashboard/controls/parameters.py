"""The controls for subdivisions, degree, α and the step, and each construction's extra ones."""

import re
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, cast

import ipywidgets as widgets
import numpy as np

from ...core.validation import quoted
from ...fractal.alpha import TargetDimension
from ...measured.cascade.rules import NEWEST_DRAW
from ..model.base import Model
from ..model.constructions import FIT, GIVEN
from ..model.curve import RECURRENT, CurveModel
from ..model.settings import Settings
from ..model.sources import DataSource
from ..toolkit.panel import (
    HundredthsSlider,
    Message,
    Panel,
    box,
    button,
    figure,
    reporting,
    set_options,
    set_slider,
    set_visible,
    typed_number,
    working,
)
from ..views.results import scheme_remark

_RULE_LABELS = {
    "fixed": "Fixed",
    GIVEN: "As it was built",
    "auto": "Automatic",
    "each": "One per interval",
    "midpoint": "Midpoint",
    FIT: "Fit to the data",
    "inverse-square": "Inverse square",
    "matched": "Matched (best integral)",
    "dimension": "Target dimension",
}
_MOST_DEGREE = {1: 100, 2: 50}
_STEP_COUNT = 9
_STEP_SECONDS, _LAST_PLAYED = 0.9, 5
_LIMIT = "limit"
_STEP_NAMES: dict[int | str, str] = {0: "0: B", 1: "1: h"}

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


class ParameterControls(Panel):
    """The controls for the construction and its settings.

    A slider changes the model inside the context ``sliding(label)``, which makes one drag one step
    for Undo.
    """

    def __init__(
        self, model: Model, sliding: Callable[[str], AbstractContextManager[None]]
    ) -> None:
        super().__init__("bfif-group")
        self._model, self._sliding = model, sliding
        self._problem, self._remark = Message("bfif-problem"), Message()
        self._warning, self._busy = Message("bfif-warning"), Message("bfif-busy")
        self._subdivisions = self._slider(
            "Subdivisions", "Into how many parts each side of the domain is cut", model.subdivide
        )
        self._degree = self._slider(
            "Degree",
            "The Bernstein polynomial’s degree; higher ones calm the fractal",
            lambda degree: model.configure(degree=degree),
        )
        self._alpha = self._slider(
            "α",
            "The vertical scaling: 0 gives straight lines, and ±1 is roughest",
            lambda alpha: model.configure(alpha=alpha),
            HundredthsSlider(readout=False),
        )
        # The slider has only hundredths, so a box beside it takes any value.
        self._typed_alpha = self._value_box(
            "α value",
            "The α in force; type any, such as 0.001, or a formula in the subdivisions d, as 0.5/d",
            lambda text: {
                "alpha": text.strip() if re.search(r"\bd\b", text) else typed_number("α", text)
            },
        )
        self._typed_dimension = self._value_box(
            "Dimension value",
            "The target dimension; type any, such as 1.585",
            lambda text: {"alpha": TargetDimension(typed_number("The dimension", text))},
        )
        self._typed_step = self._value_box(
            "Step value", "Type a step, or “limit”", lambda text: {"step": _typed_step(text)}
        )
        targets = [round(model.dimensions + n / 100, 2) for n in range(100)]
        self._dimension = self._slider(
            "Dimension",
            "The box dimension that α is chosen to give",
            lambda dimension: model.configure(alpha=TargetDimension(dimension)),
            widgets.SelectionSlider(options=targets, index=40, readout=False),
        )
        self._step = self._slider(
            "Step",
            "Watch the attractor form from B, one application of the maps at a time",
            lambda step: model.configure(step=None if step == _LIMIT else step),
            widgets.SelectionSlider(options=[_LIMIT], readout=False),
        )
        self._play = button("Play", "Run through the steps, from B to the limit", self._toggle_play)
        self._next_step = self._later(_STEP_SECONDS, self._take_step)
        self._step_row = box("bfif-boxed", self._step, self._play, self._typed_step)
        self._dimension_row = box("bfif-boxed", self._dimension, self._typed_dimension)
        self._rule = widgets.Dropdown(description="α rule", tooltip="How α is chosen")
        self._on_input(self._rule, self._choose_rule)
        self._scheme = widgets.Dropdown(
            options=[("Uniform", "uniform"), ("Rows (the paper’s; torn)", "rows")],
            description="Scheme",
            tooltip="How the triangle is cut; the paper’s rows give a discontinuous surface",
        )
        self._on_input(self._scheme, lambda scheme: self._set(scheme=scheme))
        self._fit = button(
            "Fit α", "Fit each interval’s α to the samples between knots", self._do_fit
        )
        self._recurrent_fit = button(
            "Recurrent fit",
            "Also let each interval choose the stretch of the curve that it is a copy of",
            lambda: self._do_fit(recurrent=True),
        )
        self._estimate = button(
            "",
            "An estimate of the data’s own box dimension; press to make it the target",
            lambda: self._set(alpha=TargetDimension(round(model.source.dimension, 2))),
        )
        self._from_data = box("bfif-row bfif-fits", self._estimate, self._fit, self._recurrent_fit)
        self._construction = widgets.Dropdown(
            description="Construction",
            tooltip="The paper’s method, the one for measured data, or another of the field’s",
            _dom_classes=["bfif-stacked"],
        )
        self._on_input(self._construction, self._choose_construction)
        self._alpha_row = box("bfif-boxed", self._alpha, self._typed_alpha)
        self._extras = ExtraControls(model, self._set)
        self.children = [
            self._construction,
            self._scheme,
            self._subdivisions,
            self._remark,
            self._degree,
            self._alpha_row,
            self._rule,
            self._dimension_row,
            self._from_data,
            self._extras,
            self._busy,
            self._warning,
            self._problem,
            self._step_row,
        ]
        self.reflect()

    def _slider(
        self, label: str, tip: str, change: Callable[[Any], None], slider: Any = None
    ) -> Any:
        slider = slider or widgets.IntSlider(2, min=1)
        slider.description, slider.tooltip = label, tip

        def slide(value: Any) -> None:
            with self._sliding(label):
                self._try(lambda: change(value))

        self._on_input(slider, slide)
        return slider

    def _toggle_play(self) -> None:
        if self._play.description == "Play":
            self._play_step(0)
        else:
            self._stop()

    def _take_step(self) -> None:
        step = self._model.step
        if step is None:
            self._stop()
        else:
            self._play_step(step + 1 if step < _LAST_PLAYED else None)

    def _play_step(self, step: int | None) -> None:
        self._play.description = "Pause"
        with self._sliding("Play"):
            self._set(step=step)
        self._stop() if step is None else self._next_step.soon()

    def _stop(self) -> None:
        self._next_step.cancel()
        self._play.description = "Play"

    def _value_box(self, label: str, tip: str, parse: Callable[[str], Settings]) -> widgets.Text:
        """Make the box beside a slider. ``parse`` turns its text into settings."""
        control = widgets.Text(description=label, tooltip=tip, continuous_update=False)

        def take(text: str) -> None:
            with reporting(self._problem):
                self._model.configure(**parse(text))
            self.reflect(keep_problem=True)

        self._on_input(control, take)
        return control

    def _set(self, **settings: Any) -> None:
        self._try(lambda: self._model.configure(**settings))

    def _try(self, change: Callable[[], None]) -> None:
        with reporting(self._problem):
            change()
        if self._problem.value:
            self.reflect(keep_problem=True)

    def _choose_construction(self, name: str) -> None:
        with working(self._busy, "Building…"):
            self._set(construction=name)

    def _do_fit(self, recurrent: bool = False) -> None:
        with reporting(self._problem), working(self._busy, "Fitting…"):
            cast(CurveModel, self._model).fit(recurrent)

    def _choose_rule(self, rule: str) -> None:
        if rule == FIT:
            self._do_fit(recurrent=self._model.construction == RECURRENT)
        elif rule == "dimension":
            self._set(alpha=TargetDimension(self._dimension.value))
        elif rule != "each":
            with working(self._busy, "Choosing α…"):
                self._set(alpha=self._model.mean_alpha if rule == "fixed" else rule)

    def reflect(self, keep_problem: bool = False) -> None:
        """Show the model's settings."""
        model, source = self._model, self._model.source
        if not keep_problem:
            self._problem.say()
        limits = model.subdivision_range()
        has_data, applies = isinstance(source, DataSource), model.method.controls
        self._extras.reflect()
        for name, control in (
            ("degree", self._degree),
            ("step", self._step_row),
            ("alpha", self._alpha_row),
        ):
            set_visible(control, name in applies)
        with self._muted():
            self._subdivisions.disabled = limits is None
            set_visible(
                self._subdivisions, bool(limits) and ("subdivisions" in applies or not has_data)
            )
            offered = [
                (way.title, name) for name, way in model.constructions.items() if way.suits(source)
            ]
            set_options(self._construction, offered, model.construction)
            set_slider(self._subdivisions, model.subdivisions, *(limits or (2, 2, 1)))
            set_slider(self._degree, model.degree, 1, _MOST_DEGREE[model.dimensions], 1)
            steps = sorted({*range(_STEP_COUNT), model.step or 0})
            step = _LIMIT if model.step is None else model.step
            set_options(self._step, [*steps, _LIMIT], step)
            self._typed_step.value = _STEP_NAMES.get(step, str(step))
            self._reflect_alpha()
            set_visible(self._scheme, "scheme" in applies and not has_data)
            self._scheme.value = getattr(model, "scheme", "uniform")
        set_visible(self._from_data, has_data and bool(applies & {"fit", "from_data"}))
        set_visible(self._fit, "fit" in applies)
        set_visible(self._recurrent_fit, "fit" in applies)
        estimate = source.supported_dimension if has_data and "from_data" in applies else None
        set_visible(self._estimate, estimate is not None)
        if estimate is not None:
            self._estimate.description = f"Data’s dimension ≈ {estimate:.2f}"
        self._remark.say(scheme_remark(model) if "scheme" in applies else "")

    def _reflect_alpha(self) -> None:
        model, alpha = self._model, self._model.alpha
        kinds = {float: "fixed", tuple: "each", TargetDimension: "dimension"}
        rule = kinds.get(type(alpha), alpha)
        offered = ["fixed", *model.method.rules(model.source)]
        if len(offered) > 1 and model.method.takes_dimension:
            offered.append("dimension")
        if rule not in offered:
            offered.insert(1, rule)
        set_visible(self._rule, "alpha" in model.method.controls and len(offered) > 1)
        set_options(
            self._rule,
            [(_label_of_rule(name), name) for name in offered],
            rule,
        )
        value = alpha if rule == "fixed" else model.mean_alpha
        self._alpha.min = model.method.lowest_alpha
        self._alpha.value = round(value, 2)
        self._typed_alpha.value = f"{value + 0:.{6 if rule == 'fixed' else 4}g}"
        set_visible(self._dimension_row, rule == "dimension" and "alpha" in model.method.controls)
        if rule == "dimension":
            self._dimension.index = min(round(100 * (alpha.dimension - model.dimensions)), 99)
            self._typed_dimension.value = f"{alpha.dimension:.6g}"
        values = model.interpolant.alpha if np.ndim(model.interpolant.alpha) == 1 else 0
        low, high = np.min(values), np.max(values)
        mean = "" if rule == "fixed" else "; the slider shows its mean"
        spread = f"α runs from {figure(low, 3)} to {figure(high, 3)}{mean}."
        self._warning.say(
            model.loss, model.warning, spread if high - low > 1e-3 * max(-low, high) else ""
        )


class ExtraControls(Panel):
    """The controls that only some constructions have.

    ``change`` is called with the new settings, and reports any problem with them.
    """

    def __init__(self, model: Model, change: Callable[..., None]) -> None:
        super().__init__("bfif-group")
        self._model, self._change, self._problem = model, change, Message("bfif-problem")
        self._limits: list[widgets.Text] = []
        # Each control is built on first use, so that the page opens sooner.
        self._built: dict[str, Any] = {}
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
        return button(
            "Another draw",
            tip,
            lambda: self._change(rng=self._model.rng + 1, draw_version=NEWEST_DRAW),
        )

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


def _label_of_rule(rule: Any) -> str:
    """Return the label of a rule for α. A user's formula is its own label."""
    return _RULE_LABELS.get(rule, rule if isinstance(rule, str) else _RULE_LABELS[GIVEN])


def _typed_step(text: str) -> int | None:
    """Read a step as it is shown or typed: "3", "1: h", "limit", or nothing for the limit."""
    number = text.partition(":")[0].strip().lower()
    if number in ("", _LIMIT):
        return None
    if not number.isdecimal():
        raise ValueError(f"The step must be a whole number or “limit”, not {quoted(text)}.")
    return int(number)


def _switch(label: str, tip: str) -> widgets.Checkbox:
    return widgets.Checkbox(
        description=label, tooltip=tip, indent=False, _dom_classes=["bfif-switch"]
    )
