"""What every reader returns: a file's parts, and for the chosen one, notes whose techniques are still open."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bass_synth.score.notes import Controllers, Part
from bass_synth.score.techniques import Attack
from bass_synth.score.text import printable
from bass_synth.score.timeline import Timeline

Marks = dict[str, Any]
"""Fields of `Note` that something has set. What is absent is left to a weaker source."""

# Picked bass, slap bass 1 and slap bass 2.
PROGRAM_ATTACKS: dict[int | None, Attack] = {34: Attack.PICK, 36: Attack.THUMP, 37: Attack.PLUCK}


@dataclass(slots=True)
class DraftNote:
    start_s: float
    end_s: float
    pitch: int
    velocity: int
    program: int | None = None
    marks: Marks = field(default_factory=dict)


class Draft(NamedTuple):
    notes: list[DraftNote]
    timeline: Timeline
    controllers: Controllers = Controllers()
    bars: int | None = None


class ScoreFile(NamedTuple):
    parts: list[Part]
    draft: Callable[[Part | None], Draft]
    """Reads one part's notes; with None, the timeline alone."""


def describe_part(number: int, name: str, pitches: Iterable[int], **details: Any) -> Part:
    ordered = sorted(pitches)
    lowest, median, highest = (ordered[0], ordered[len(ordered) // 2], ordered[-1]) if ordered else (None,) * 3
    return Part(
        number=number,
        name=printable(name),
        notes=len(ordered),
        lowest=lowest,
        median=median,
        highest=highest,
        **details,
    )
