"""From a recording and a reference to the map between their times: DTW, timbre conversion, and DTW again."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from alignment.cepstrum import mel_cepstra
from alignment.conversion import convert_timbre
from alignment.dtw import Costs, rough_path, warping_path
from alignment.onsets import Onsets
from alignment.settings import FRAME_S, RATE_HZ, Settings
from alignment.spectra import pitch_features, tuning_cents

_MARGIN_S = 0.2
# Pitch features are unit vectors: the same note on two basses is about 0.2 apart, and another note 0.5 or more.
_ONSET_WEIGHT = 1.5
_TIMBRE_WEIGHT = 0.3
_OFF_DIAGONAL = 0.2
_OUTSIDE = 0.6
_REST_SILENCE = 0.9
_TEMPO_SPAN = 50  # pooled frames: 2 s


@dataclass(frozen=True)
class Warp:
    """Matching moments of the two sounds, in order."""

    reference_s: np.ndarray
    recording_s: np.ndarray
    tuning_cents: float
    """How sharp the recording is of the reference."""

    def __call__(self, reference_s: ArrayLike) -> np.ndarray:
        """The recording's times for the reference's."""
        return np.interp(reference_s, self.reference_s, self.recording_s)  # type: ignore[arg-type]


def find_warp(recording: np.ndarray, reference: np.ndarray, onsets: Onsets, settings: Settings) -> Warp:
    """Both sounds are mono at 24 kHz, and `onsets` are the recording's."""
    margin = round(_MARGIN_S * RATE_HZ)
    # Silence at both ends gives the first and last frames a true match, wherever the take was cut.
    heard, expected = (_levelled(np.pad(sound, margin)) for sound in (recording, reference))
    cents = tuning_cents(heard, expected)
    heard_timbre, expected_timbre = (
        mel_cepstra(sound, window=settings.window, coefficients=settings.coefficients) for sound in (heard, expected)
    )
    columns = np.arange(len(expected_timbre))
    if settings.musical:
        heard_notes = _note_features(heard, onsets, cents)
        expected_notes = _note_features(expected, Onsets(reference), 0.0)
        columns = _at_played_tempo(heard_notes, expected_notes)
        expected_notes, expected_timbre = expected_notes[columns], expected_timbre[columns]
        costs = _costs(expected_notes)
        path = warping_path(heard_notes, expected_notes, costs)
        weight = np.float32(_TIMBRE_WEIGHT / (np.sqrt(heard_timbre.var(axis=0).sum()) + 1e-9))
    else:
        path = warping_path(heard_timbre, expected_timbre)

    for _ in range(settings.rounds):
        converted = convert_timbre(expected_timbre, heard_timbre, path, mixtures=settings.mixtures)
        if settings.musical:
            rows = np.hstack([heard_notes, weight * heard_timbre])
            path = warping_path(rows, np.hstack([expected_notes, weight * converted]), costs, near=path)
        else:
            path = warping_path(heard_timbre, converted, near=path)

    # A reference frame that the player lingered on stands for the middle of its frames in the recording.
    frames, group = np.unique(columns[path[:, 1]], return_inverse=True)
    matches = np.bincount(group, path[:, 0]) / np.bincount(group)
    recording_s = np.clip(matches * FRAME_S - _MARGIN_S, 0, len(recording) / RATE_HZ)
    return Warp(frames * FRAME_S - _MARGIN_S, recording_s, cents)


def _levelled(sound: np.ndarray) -> np.ndarray:
    sound /= sound.std() + 1e-12
    return sound


def _note_features(padded: np.ndarray, onsets: Onsets, cents: float) -> np.ndarray:
    plucks = np.pad(onsets.features(), ((round(_MARGIN_S / FRAME_S),) * 2, (0, 0)))
    return np.hstack([_ONSET_WEIGHT * plucks, pitch_features(padded, tuning_cents=cents)])


def _costs(expected: np.ndarray) -> Costs:
    """Leaving the tempo has a price, so that a riff cannot swallow its repeat. Rests stretch freely."""
    return Costs(np.where(expected[:, -1] > _REST_SILENCE, 0, _OFF_DIAGONAL), _OUTSIDE)


def _at_played_tempo(heard: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """The reference's frames, repeated or thinned to run at the recording's usual tempo."""

    def sounding_frames(features: np.ndarray) -> float:
        frames = np.flatnonzero(features[:, -1] < _REST_SILENCE)
        return float(np.ptp(frames) + 1) if len(frames) else len(features)

    def stretched(stretch: float) -> np.ndarray:
        return np.linspace(0, len(expected) - 1, max(round(len(expected) * stretch), 2)).round().astype(int)

    # The lengths give a first guess, which a count-in or a missing bar spoils; the slope of a rough path mends it.
    stretch = float(np.clip(sounding_frames(heard) / sounding_frames(expected), 0.4, 2.5))
    guess = expected[stretched(stretch)]
    costs = _costs(guess)
    path = rough_path(heard, guess, Costs(costs.off_diagonal / 4, costs.outside))
    path = path[(path[:, 1] > 0) & (path[:, 1] < path[-1, 1])]
    steps = path[_TEMPO_SPAN:] - path[:-_TEMPO_SPAN] if len(path) > _TEMPO_SPAN else np.ones((1, 2))
    steps = steps[steps.min(axis=1) > _TEMPO_SPAN // 4]
    return stretched(stretch * (np.median(steps[:, 0] / steps[:, 1]) if len(steps) else 1.0))
