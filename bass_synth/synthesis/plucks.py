"""A voice's table of analysed plucks, which gives each note what its mel cannot: phases, stiffness and glide."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from safetensors import SafetensorError
from safetensors.numpy import load, save

from bass_synth.audio.strings import BUZZ_BINS, DEAD_TUNING, SHAPED_PARTIALS, Pluck, Tuning
from bass_synth.errors import BassSynthError
from bass_synth.files import replacing
from bass_synth.score.played import PlayedNote, pitch_hz
from bass_synth.score.techniques import Sustain
from bass_synth.synthesis.tokens import ATTACK_NUMBERS, SUSTAIN_NUMBERS

_PHASE_STEP = 2 * np.pi / 256
_BUZZ_STEP = 1 / 60
_COLUMNS = {"notes": 5, "strings": 2, "phases": SHAPED_PARTIALS, "buzz": BUZZ_BINS}
_VELOCITIES_PER_SEMITONE = 20.0
_CHOICES = 4
_CHOICE_SEMITONES = 0.45
"""A note draws from its few nearest plucks, as long as they are not this much further off than the nearest."""


class PluckTable:
    """`notes` rows are bass, attack, sustain, pitch and velocity; `strings` rows are stiffness and glide."""

    def __init__(self, columns: dict[str, np.ndarray]) -> None:
        self.columns = columns
        self._nearby: dict[tuple[int, int, int], tuple[np.ndarray, np.ndarray]] = {}

    @classmethod
    def of(cls, plucks: Iterable[tuple[int, PlayedNote, Pluck]]) -> "PluckTable":
        rows = [
            (
                (*_kind(bass, note), note.pitch, note.velocity),
                (pluck.tuning.stiffness, pluck.tuning.glide_cents),
                np.rint(pluck.phases / _PHASE_STEP) % 256,
                np.rint(pluck.buzz / _BUZZ_STEP),
            )
            for bass, note, pluck in plucks
        ]
        columns = zip(_COLUMNS, zip(*rows, strict=True), (np.uint8, np.float32, np.uint8, np.uint8), strict=True)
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

    def draw(self, bass: int, note: PlayedNote, chance: float) -> Pluck:
        """One of the plucks most like the note, tuned to it. `chance`, from 0 to 1, says which."""
        rows, places = self._most_alike(_kind(bass, note))
        distances = abs(places[0] - note.pitch) + abs(places[1] - note.velocity) / _VELOCITIES_PER_SEMITONE
        nearest = distances.argsort(kind="stable")[:_CHOICES]
        nearest = nearest[distances[nearest] <= distances[nearest[0]] + _CHOICE_SEMITONES]
        row = rows[nearest[int(chance * len(nearest))]]
        dead = note.sustain == Sustain.NONE
        tuning = DEAD_TUNING if dead else Tuning(pitch_hz(note.pitch), *self.columns["strings"][row].tolist())
        return Pluck(
            tuning, self.columns["phases"][row] * _PHASE_STEP, self.columns["buzz"][row] * np.float32(_BUZZ_STEP)
        )

    def _most_alike(self, kind: tuple[int, int, int]) -> tuple[np.ndarray, np.ndarray]:
        """The rows of this bass and technique, or else of as much of that as the table has."""
        if kind not in self._nearby:
            misfit = (self.columns["notes"][:, :3] != kind) @ np.array([1, 2, 4])
            rows = np.flatnonzero(misfit == misfit.min())
            self._nearby[kind] = rows, self.columns["notes"][rows, 3:].T.astype(np.float32)
        return self._nearby[kind]


def _kind(bass: int, note: PlayedNote) -> tuple[int, int, int]:
    return bass, ATTACK_NUMBERS[note.attack], SUSTAIN_NUMBERS[note.sustain]
