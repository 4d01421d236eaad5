"""A voice's table of analysed plucks, which gives each note what its mel cannot: phases, stiffness and glide."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy as np
from safetensors import SafetensorError
from safetensors.numpy import load, save

from bass_synth.audio.strings import BUZZ_BINS, DEAD_TUNING, SHAPED_PARTIALS, Pluck, Tuning
from bass_synth.errors import BassSynthError
from bass_synth.files import replacing
from bass_synth.score.played import PlayedNote, pitch_hz
from bass_synth.score.techniques import Sustain
from bass_synth.synthesis.knots import Source
from bass_synth.synthesis.tokens import ATTACK_NUMBERS, SUSTAIN_NUMBERS

_PHASE_STEP = 2 * np.pi / 256
_BUZZ_STEP = 1 / 60
_COLUMNS = {"notes": 5, "sources": 1, "strings": 3, "phases": SHAPED_PARTIALS, "buzz": BUZZ_BINS}
_VELOCITIES_PER_SEMITONE = 40.0
_LAYER_BLEND_VELOCITIES = 12
_CHOICES = 4
_CHOICE_SEMITONES = 0.3
"""A note draws from its few nearest plucks, as long as they are not this much further off than the nearest."""


class PluckTable:
    """`notes` rows are bass, attack, sustain, pitch and velocity; `strings` rows are stiffness, glide and lateness."""

    def __init__(self, columns: dict[str, np.ndarray]) -> None:
        self.columns = columns
        self._choices = cache(self._find_choices)
        self._nearby: dict[tuple[int, int, int], tuple[np.ndarray, np.ndarray]] = {}

    @classmethod
    def of(cls, plucks: Iterable[tuple[int, PlayedNote, Pluck, int]]) -> "PluckTable":
        rows = [
            (
                (*_kind(bass, note), note.pitch, note.velocity),
                (source,),
                (pluck.tuning.stiffness, pluck.tuning.glide_cents, pluck.late_periods),
                np.rint(pluck.phases / _PHASE_STEP) % 256,
                np.rint(pluck.buzz / _BUZZ_STEP),
            )
            for bass, note, pluck, source in plucks
        ]
        columns = zip(
            _COLUMNS, zip(*rows, strict=True), (np.uint8, np.uint16, np.float32, np.uint8, np.uint8), strict=True
        )
        return cls({name: np.array(column).astype(kind) for name, column, kind in columns})

    @classmethod
    def load(cls, path: Path) -> "PluckTable":
        try:
            columns = load(path.read_bytes())
            count = len(columns["notes"])
            if not count or any(columns[name].shape != (count, width) for name, width in _COLUMNS.items()):
                raise ValueError("wrong shape")
        except (OSError, SafetensorError, KeyError, ValueError) as error:
            raise BassSynthError(f"{path}: is missing or damaged; copy the whole voice folder again") from error
        return cls(columns)

    def save(self, path: Path) -> None:
        with replacing(path) as temporary:
            temporary.write_bytes(save(self.columns))

    def draw(self, bass: int, note: PlayedNote, chance: float) -> tuple[Pluck, Source]:
        """One of the plucks most like the note, tuned to it. `chance`, from 0 to 1, says which."""
        rows, source = self._choices(_kind(bass, note), note.pitch, note.velocity)
        row = rows[int(chance * len(rows))]
        stiffness, glide_cents, late_periods = self.columns["strings"][row].tolist()
        tuning = DEAD_TUNING if note.sustain == Sustain.NONE else Tuning(pitch_hz(note.pitch), stiffness, glide_cents)
        phases, buzz = self.columns["phases"][row] * _PHASE_STEP, self.columns["buzz"][row] * np.float32(_BUZZ_STEP)
        return Pluck(tuning, phases, buzz, late_periods), source

    def _find_choices(self, kind: tuple[int, int, int], pitch: int, velocity: int) -> tuple[np.ndarray, Source]:
        """Takes of one source, so that a repeated note stays on its string."""
        rows, (pitches, velocities, sources) = self._most_alike(kind)
        distances = abs(pitches - pitch) + abs(velocities - velocity) / _VELOCITIES_PER_SEMITONE
        order = distances.argsort(kind="stable")[: 6 * _CHOICES]
        best = order[0]
        same = sources[order] == sources[best]
        chosen = rows[order[same & (distances[order] <= distances[best] + _CHOICE_SEMITONES)][:_CHOICES]]
        layers = order[~same & (abs(velocities[order] - velocities[best]) > _LAYER_BLEND_VELOCITIES)]
        if not len(layers):
            return chosen, Source(int(sources[best]))
        further = (distances[layers[0]] - distances[best]) * _VELOCITIES_PER_SEMITONE
        share = max(0.5 - further / (2 * _LAYER_BLEND_VELOCITIES), 0)
        return chosen, Source(int(sources[best]), int(sources[layers[0]]), float(share))

    def _most_alike(self, kind: tuple[int, int, int]) -> tuple[np.ndarray, np.ndarray]:
        """The rows of this bass and technique, or else of as much of that as the table has."""
        if kind not in self._nearby:
            misfit = (self.columns["notes"][:, :3] != kind) @ np.array([1, 2, 4])
            rows = np.flatnonzero(misfit == misfit.min())
            places = np.hstack([self.columns["notes"][rows, 3:], self.columns["sources"][rows]])
            self._nearby[kind] = rows, places.T.astype(np.float32)
        return self._nearby[kind]


def _kind(bass: int, note: PlayedNote) -> tuple[int, int, int]:
    return bass, ATTACK_NUMBERS[note.attack], SUSTAIN_NUMBERS[note.sustain]
