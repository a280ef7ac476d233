"""The trait through which a model, or the explorer that has it, is changed."""

from typing import Any

from traitlets import HasTraits, TraitError, TraitType

from ...core.alpha import is_rule
from ...core.validation import finite_array

Settings = dict[str, Any]


class SettingError(TraitError, ValueError):
    """A setting was refused, and nothing has changed."""


class Setting(TraitType[Any, Any]):
    """A trait that changes only if the interpolant can be built with the new value."""

    def set(self, obj: Any, value: Any) -> None:
        obj.configure(**{str(self.name): value})

    def commit(self, obj: Any, value: Any) -> None:
        super().set(obj, value)


def setting_names(owner: type[HasTraits]) -> list[str]:
    return [name for name, trait in owner.class_traits().items() if isinstance(trait, Setting)]


def commit(owner: HasTraits, values: Settings) -> None:
    """Store checked values. Observers hear of them only once all are in place."""
    with owner.hold_trait_notifications():
        for name, value in values.items():
            trait = getattr(type(owner), name)
            (trait.commit if isinstance(trait, Setting) else trait.set)(owner, value)


def plain_alpha(alpha: Any) -> Any:
    """α as something that compares and hashes: a rule, a float, or a tuple of floats."""
    if is_rule(alpha) or type(alpha) is float:
        return alpha
    try:
        values = finite_array("alpha", alpha)
    except ValueError as error:
        raise SettingError(str(error)) from None
    return tuple(values.tolist()) if values.ndim else float(values)
