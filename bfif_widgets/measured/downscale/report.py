"""What one call of ``downscale`` has assumed and found, for its warnings and for the command."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...core.meaning import Meaning
from .notes import NO_DAILY_CYCLE
from .periods import Periods
from .pipeline import Disaggregation

_MOST_NAMED = 5


class Split(NamedTuple):
    """One column or variable that was split."""

    title: str
    """The name that tells this split from the others, or "" if it is the only one."""
    label: str
    given: Any
    """The values that were split, with the split axes first. They may be on Dask."""
    job: Disaggregation
    periods: Periods | None = None
    sizes: tuple[Any, ...] = ()
    """For each axis of ``given``, the cells' weights in a mean, or None if they are equal."""


@dataclass
class Report:
    notes: list[str] = field(default_factory=list)
    splits: list[Split] = field(default_factory=list)
    repeated: dict[str, Meaning] = field(default_factory=dict)
    """The titles and the meanings of the variables whose values were only repeated."""

    def note_periods(self, periods: Periods | None) -> None:
        self.notes += periods.notes if periods else ()

    def meanings(self) -> list[str]:
        """Say what the values were taken to mean. If the splits differ in that, name them."""
        titles: dict[str, list[str]] = {}
        taken = {split.title: split.job.options.taken for split in self.splits} | self.repeated
        for title, meaning in taken.items():
            titles.setdefault(meaning.sentence, []).append(title)
        if len(titles) == 1:
            return list(titles)
        return [f"{_listed(named)}: {sentence}" for sentence, named in titles.items()]

    def all_notes(self) -> list[str]:
        """Return each note once, preceded by the titles of the splits that it applies to."""
        titles: dict[str, list[str]] = {note: [] for note in self.notes}
        for split in self.splits:
            for note in split.job.notes:
                is_named = split.title and note != NO_DAILY_CYCLE
                titles.setdefault(note, []).extend([split.title] if is_named else [])
        return [f"{_listed(named)}: " + note if named else note for note, named in titles.items()]


def _listed(titles: list[str]) -> str:
    more = f" and {len(titles) - _MOST_NAMED:,} more" if len(titles) > _MOST_NAMED else ""
    return "; ".join(titles[:_MOST_NAMED]) + more
