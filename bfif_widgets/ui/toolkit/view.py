"""The base of the views: set traits, and the view draws itself once."""

from collections.abc import Callable, Iterable
from typing import Any

from traitlets import TraitError, TraitType

from ...core.validation import shown, whole_number
from ..model.setting import SettingError
from .panel import Message, reporting
from .pictured import Pictured

Check = Callable[[Any, str, Any], Any]


def checked(trait: Any, check: Check) -> Any:
    """The trait, which now refuses a value if ``check(view, name, value)`` raises ValueError."""
    return trait.tag(check=check)


def within(lowest: int, highest: int) -> Check:
    return lambda _, name, value: whole_number(name, value, lowest, highest)


def among(choices: Iterable[str]) -> Check:
    def check(_: Any, name: str, value: tuple[Any, ...]) -> None:
        if not all(isinstance(entry, str) and entry in choices for entry in value):
            raise ValueError(f"{name} must be of {tuple(choices)}, not {shown(value)}.")

    return check


def texts(count: int) -> Check:
    def check(_: Any, name: str, value: tuple[Any, ...]) -> None:
        if len(value) != count or not all(isinstance(entry, str) for entry in value):
            raise ValueError(f"{name} must be {count} strings, not {shown(value)}.")

    return check


def is_callable(_: Any, name: str, value: Any) -> None:
    if not callable(value):
        raise ValueError(f"{name} must be a function or None, not {shown(value)}.")


class View(Pictured):
    """A value that is refused, or that cannot be drawn, changes nothing."""

    def __init__(self, css_class: str, **traits: Any) -> None:
        self._is_held = True
        if checks := self.trait_names(check=lambda check: check is not None):
            self._register_validator(View._check, checks)
        super().__init__(css_class, **traits)
        self._problem = Message("bfif-problem")
        self._spares.append(self._problem)
        self._pace = self._paced(self._catch_up)

    def _check(self, proposal: Any) -> Any:
        trait: TraitType[Any, Any] = proposal.trait
        if proposal.value is not None:
            try:
                trait.metadata["check"](self, trait.name, proposal.value)
            except ValueError as error:
                raise SettingError(str(error)) from None
        return proposal.value

    def _draw_on(self, *names: str) -> None:
        """Draw now, and whenever one of these traits changes."""
        self._is_held = False
        self.observe(
            lambda c: None if self._is_held else self._draw_or_undo({c.name: c.old}), names
        )
        self._draw()

    def update(self, **traits: Any) -> None:
        """Set several traits, and draw once."""
        unknown = set(traits) - set(self.trait_names())
        if unknown:
            raise ValueError(f"{type(self).__name__} has no trait {min(unknown)!r}.")
        before = {name: getattr(self, name) for name in traits}
        try:
            self._set_quietly(traits)
        except TraitError:
            self._set_quietly(before)
            raise
        self._draw_or_undo(before)

    def _set_quietly(self, traits: dict[str, Any]) -> None:
        was_held, self._is_held = self._is_held, True
        try:
            with self.hold_trait_notifications():
                for name, value in traits.items():
                    setattr(self, name, value)
        finally:
            self._is_held = was_held

    def _draw_or_undo(self, before: dict[str, Any]) -> None:
        if not self._pace.is_due():
            return
        try:
            self._draw()
        except Exception:  # A user's own function can raise anything.
            self._set_quietly(before)
            self._draw()
            raise
        self._problem.say()

    def _catch_up(self) -> None:
        with reporting(self._problem):
            self._draw()

    def _draw(self) -> None:
        raise NotImplementedError
