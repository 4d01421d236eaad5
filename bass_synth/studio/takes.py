"""A score with the page's choices and edits applied, and what the page draws of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, Literal

from pydantic import BaseModel

from bass_synth import BassSynthError, Performance, Score, Voice, read_score
from bass_synth.score.choosing import OnlyDrumsError, instrument_name
from bass_synth.score.limits import MAX_BARS, check_count
from bass_synth.score.listing import score_json
from bass_synth.score.tab_json import Techniques, parse_object
from bass_synth.score.text import blaming
from bass_synth.studio.messages import for_the_page
from bass_synth.studio.store import Store, StoredFile


class Choices(BaseModel, extra="forbid"):
    """`score` and `techniques` are keys of stored files. `edits` holds tab.json's fields by note index."""

    score: str
    techniques: str | None = None
    track: int | None = None
    style: str | None = None
    bass: str | None = None
    timing: Literal["score", "model"] = "score"
    edits: dict[int, dict[str, Any]] = {}


@dataclass(frozen=True)
class Take:
    score: Score
    performance: Performance
    warnings: Sequence[str]


class Takes:
    """Remembers the latest few, so that an edit doesn't read its file again."""

    def __init__(self, store: Store, voice: Voice) -> None:
        self._store, self._voice = store, voice
        self._read = lru_cache(4)(_read)
        self._performed = lru_cache(4)(self._perform)

    def get(self, choices: Choices) -> Take:
        return self._performed(choices.model_dump_json())

    def _perform(self, choices_json: str) -> Take:
        choices = Choices.model_validate_json(choices_json)
        techniques = self._store.get(choices.techniques) if choices.techniques else None
        score, read_warnings = self._read(self._store.get(choices.score), techniques, choices.track, choices.style)
        notes = list(score.notes)
        for index, edit in choices.edits.items():
            if not 0 <= index < len(notes):
                raise BassSynthError(f"the part has no note {index}; open the score again")
            notes[index] = replace(notes[index], **parse_object(edit, Techniques).marks())
        score = replace(score, notes=tuple(notes))
        with for_the_page() as warnings:
            performance = self._voice.perform(score, bass=choices.bass, timing=choices.timing)
        return Take(score, performance, read_warnings + warnings)


def _read(
    file: StoredFile, techniques: StoredFile | None, track: int | None, style: str | None
) -> tuple[Score, list[str]]:
    read = partial(read_score, file.path, techniques=techniques.path if techniques else None, style=style)
    with for_the_page(file, techniques) as warnings:
        try:
            score = read(track=track)
        except BassSynthError as error:
            if not isinstance(error.__cause__, OnlyDrumsError):
                raise
            # The page lists a score's parts only once one of them is open.
            score = read(track=error.__cause__.first.number)
        if score.part and score.part.drums:
            warnings.append(f"{file.name}: this part is drums; each drum plays as one pitch")
        with blaming(file.path):
            if not score.notes:
                raise BassSynthError("has no notes to play; choose another score")
            check_count(score.bars, MAX_BARS, "bars")
    return score, warnings


def describe(take: Take) -> dict[str, Any]:
    """What the page draws. `bars` has one more item than the score has bars, for the closing line."""
    score, timeline = take.score, take.score.timeline
    beats = {meter.bar: meter.bar_quarters / meter.beat_quarters for meter in timeline.meters}
    bars = []
    for bar in range(1, score.bars + 2):
        bars.append({"start": timeline.bar_start_s(bar), "beats": beats.setdefault(bar, beats.get(bar - 1, 4))})
    return {
        "parts": [
            {"number": part.number, "name": part.name or instrument_name(part), "notes": part.notes}
            for part in score.parts
            if part.notes
        ],
        "track": score.part and score.part.number,
        "notes": score_json(score)["notes"],
        "bars": bars,
        "labels": take.performance.labels,
        "duration": take.performance.duration_s,
        "warnings": take.warnings,
    }
