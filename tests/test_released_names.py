"""Every attribute of a public class that has no leading underscore is released, and must stay."""

import inspect
import json

import pytest

import bfif_widgets as bfif

from .pinned import DATA

RELEASED = json.loads((DATA / "released-names.json").read_text())


def test_every_public_class_is_listed():
    assert {name for name in bfif.__all__ if inspect.isclass(getattr(bfif, name))} == set(RELEASED)


@pytest.mark.parametrize("name", RELEASED)
def test_no_attribute_is_lost_or_released_by_accident(name):
    public_class, released = getattr(bfif, name), set(RELEASED[name].split())
    assert [attribute for attribute in released if not hasattr(public_class, attribute)] == []
    bases = [base for base in public_class.__mro__ if base.__module__.startswith("bfif_widgets")]
    defined = {attribute for base in bases for attribute in vars(base) if attribute[0] != "_"}
    assert defined - released == set(), "Give it an underscore, or add it to released-names.json."
