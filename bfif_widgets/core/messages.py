"""Notes and errors that carry the options which they concern.

The library names an option as a Python keyword. The command has a flag for the same option, and the
page has a control, so each of them words a ``Note`` in its own way.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple


class Phrase(NamedTuple):
    """A piece of a note: plain text, or the name of an option as Python spells it."""

    text: str
    option: str = ""
    value: str = ""
    """The option's value as a user would type it, if the note names one."""

    @property
    def is_subject(self) -> bool:
        """Whether the sentence is about the option itself, as in "like has no numbers"."""
        return self.text == self.option


class Note(str):
    """A string that records which of its words name options.

    Adding text to it gives another Note.
    """

    phrases: tuple[Phrase, ...]

    def __new__(cls, *phrases: Sequence[str]) -> Note:
        note = super().__new__(cls, "".join(phrase[0] for phrase in phrases))
        note.phrases = tuple(Phrase(*phrase) for phrase in phrases)
        return note

    def __add__(self, other: str) -> Note:
        return Note(*self.phrases, *_phrases_of(other))

    def __radd__(self, other: str) -> Note:
        return Note(*_phrases_of(other), *self.phrases)

    def __str__(self) -> str:
        return self  # This keeps ``str(error)`` a Note when the error was raised with one.

    def __reduce__(self) -> Any:
        return Note, tuple(map(tuple, self.phrases))


class NoteWarning(UserWarning):
    """A warning that is also among an interpolant's ``notes``."""


def _phrases_of(text: str) -> tuple[Phrase, ...]:
    return text.phrases if isinstance(text, Note) else (Phrase(text),)


def option(name: str, value: Any = None, python: str = "") -> Note:
    """Name an option, with or without a value. ``python`` is its spelling, if not the usual one."""
    if value is None:
        return Note((python or f"{name}=", name))
    return Note((python or f"{name}={value!r}", name, str(value)))


def about(name: str, rest: str) -> Note:
    """Make a sentence whose subject is an argument, such as "like" with "has no numbers."."""
    return Note((name, name)) + " " + rest


def said_of(name: str, text: object) -> Note:
    """Reword a note or an error about the data so that it is about the argument ``name``."""
    first, *rest = _phrases_of(str(text))
    return (
        Note((name, name), *rest) if first.is_subject else Note((name, name), (": ",), first, *rest)
    )


def worded(text: object, spell: Callable[[Phrase], str]) -> str:
    """Return a note or an error as plain text, in which ``spell`` has named each option."""
    phrases = _phrases_of(str(text))
    return "".join(spell(phrase) if phrase.option else phrase.text for phrase in phrases)


def warn(note: str, category: type[Warning] = UserWarning, stacklevel: int = 2) -> None:
    """Issue a note as a warning of plain text, which pytest-xdist can send between processes."""
    warnings.warn(worded(note, lambda phrase: phrase.text), category, stacklevel + 1)
