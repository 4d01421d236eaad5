"""A score: the notes of one part as written, with their techniques."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple

from bass_synth.errors import BassSynthError
from bass_synth.score.limits import MAX_HOURS
from bass_synth.score.techniques import Attack, Sustain
from bass_synth.score.timeline import EARLY_QUARTERS, Timeline

Points = tuple[tuple[float, float], ...]


class Slide(StrEnum):
    """How a note slides at its end: to the next note (plucked anew after a shift), or away to nowhere."""

    LEGATO = "legato"
    SHIFT = "shift"
    DOWN = "down"
    UP = "up"


class SlideIn(StrEnum):
    BELOW = "below"
    ABOVE = "above"


@dataclass(frozen=True, slots=True)
class Vibrato:
    rate_hz: float = 5.5
    cents: float = 30.0
    """The furthest the pitch goes to either side."""
    start: float = 0.0
    """The fraction of the note that passes before it begins."""


@dataclass(frozen=True, slots=True)
class Note:
    """A written note. `pitch` is the MIDI pitch that sounds (low E is 28), also for a harmonic.

    >>> slapped_a = Note(0.0, 0.5, 33, attack=Attack.THUMP)
    """

    start_s: float
    end_s: float
    pitch: int
    velocity: int = 90
    attack: Attack = Attack.FINGER
    sustain: Sustain = Sustain.SUSTAIN
    _: KW_ONLY
    bend: Points = ()
    """(fraction of the note's length, semitones) points, joined by straight lines."""
    vibrato: Vibrato | None = None
    slide: Slide | None = None
    slide_in: SlideIn | None = None
    let_ring: bool = False
    string: int | None = None
    """1 is the highest string."""
    fret: int | None = None
    index: int | None = None
    """With `bar` and `beat`, where the note stands in the file that was read. They don't affect the sound."""
    bar: int | None = None
    beat: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Part:
    """One instrument of a file. `number` counts from 1, and `program` is General MIDI's, from 0."""

    number: int
    name: str
    program: int | None
    drums: bool
    notes: int
    lowest: int | None
    median: int | None
    highest: int | None
    track: int | None = None
    channel: int | None = None
    tuning: tuple[int, ...] = ()
    """The open strings' pitches, from string 1."""


class Controllers(NamedTuple):
    """MIDI controllers as (seconds, value) changes. Each is 0 until its first change."""

    bend_cents: Points = ()
    vibrato_cents: Points = ()
    gain_db: Points = ()
    pedal: Points = ()


@dataclass(frozen=True, slots=True)
class Score:
    """The part to play. Without a timeline it is in 4/4 at 120 quarter notes a minute.

    >>> Score(notes=[Note(0, 1, 33), Note(2, 3, 40)]).transposed(-2).bars
    2
    """

    notes: Sequence[Note] = ()
    _: KW_ONLY
    parts: Sequence[Part] = ()
    part: Part | None = None
    """The one of `parts` that `notes` come from."""
    timeline: Timeline = field(default_factory=Timeline)
    controllers: Controllers = field(default_factory=Controllers)
    written_bars: int | None = None
    """How many bars the file plays, repeats unrolled, where its format says."""

    @property
    def end_s(self) -> float:
        return max((note.end_s for note in self.notes), default=0.0)

    @property
    def bars(self) -> int:
        if self.written_bars is not None or not self.notes:
            return self.written_bars or 0
        last_pluck_s = max(note.start_s for note in self.notes)
        ending = self.timeline.place(self.end_s, early_quarters=-EARLY_QUARTERS)
        return max(self.timeline.place(last_pluck_s)[0], ending[0])

    def transposed(self, semitones: int) -> "Score":
        return replace(self, notes=tuple(replace(note, pitch=note.pitch + semitones) for note in self.notes))

    def excerpt(self, first_bar: int, last_bar: int | None = None) -> "Score":
        """The notes that start in these bars, moved to second 0. Without `last_bar`, to the end."""
        bars = self.bars
        if last_bar is not None and last_bar < first_bar:
            raise BassSynthError(f"bars {first_bar}-{last_bar} run backwards; put the lower number first")
        if not 1 <= first_bar <= bars:
            raise BassSynthError(f"there is no bar {first_bar}; the score has {bars}, counted from 1")
        last_bar = min(last_bar or bars, bars)
        from_s, to_s = self.timeline.bar_start_s(first_bar), self.timeline.bar_start_s(last_bar + 1)
        inside = (
            replace(note, start_s=max(note.start_s, from_s), end_s=max(from_s, min(note.end_s, to_s)))
            for note in self.notes
            if first_bar <= self.timeline.place(note.start_s)[0] <= last_bar
        )
        return replace(self, notes=tuple(inside), written_bars=last_bar - first_bar + 1)._retimed(first_bar, 1.0)

    def at_speed(self, speed: float) -> "Score":
        """Played `speed` times as fast, at the same pitch."""
        if not 0.01 <= speed <= 100:
            raise BassSynthError("the tempo must be between a hundredth of the written one and a hundred times it")
        if self.end_s / speed > MAX_HOURS * 3600:
            raise BassSynthError(f"at that tempo the score lasts over the limit of {MAX_HOURS} hours; go faster")
        return self._retimed(1, 1 / speed)

    def at_tempo(self, bpm: float) -> "Score":
        """With the first note at `bpm` quarter notes a minute, and tempo changes in proportion."""
        first_s = min((note.start_s for note in self.notes), default=0.0)
        return self.at_speed(bpm / self.timeline.tempo_at(first_s).bpm)

    def _retimed(self, from_bar: int, stretch: float) -> "Score":
        origin_s = self.timeline.bar_start_s(from_bar)

        def moved(seconds: float) -> float:
            return (seconds - origin_s) * stretch

        return replace(
            self,
            notes=tuple(replace(note, start_s=moved(note.start_s), end_s=moved(note.end_s)) for note in self.notes),
            timeline=self.timeline.retimed(from_bar=from_bar, stretch=stretch),
            controllers=Controllers(*(tuple((moved(at), value) for at, value in one) for one in self.controllers)),
        )
