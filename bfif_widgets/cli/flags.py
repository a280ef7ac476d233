"""Rewording the library's notes and errors for the command, with flags in place of keywords."""

from ..core.messages import Phrase, worded

_FLAGS = {"to": "--downscale", "totals": "--totals-of", "data": "data"}


def with_flags(text: object) -> str:
    return worded(text, _flag)


def _flag(phrase: Phrase) -> str:
    if phrase.value == "True":
        return f"--{phrase.option}"
    flag = _FLAGS.get(phrase.option, f"--{phrase.option}")
    return f"{flag} {phrase.value}".strip()
