"""Comparing the pitch that sounds under each label with the pitch that is written."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from bass_synth.audio.pitch_tracking import FRAME_RATE_HZ, PitchTrack
from bass_synth.labels.curves import curve_at
from bass_synth.score.played import PlayedNote
from bass_synth.score.techniques import Sustain

_SETTLING_S = 0.025
_LISTENING_S = 0.3
_FEWEST_FRAMES = 3
_IN_TUNE_SEMITONES = 0.65
_IN_TUNE_SHARE = 0.25  # the rest may be a slide or a bend that the score does not show
_SHIFT_SHARE = 0.2
_OVERLAP_S = 0.02


def opening_frames(start_s: float, end_s: float) -> slice:
    first = round((start_s + _SETTLING_S) * FRAME_RATE_HZ)
    return slice(first, max(first, round(min(end_s, start_s + _LISTENING_S) * FRAME_RATE_HZ)))


def pitch_errors(notes: Sequence[PlayedNote], track: PitchTrack, tuning_cents: float) -> np.ndarray:
    """Whole semitones from each note to what sounds. NaN for no verdict: dead notes, chords, and no clear pitch."""
    errors = np.full(len(notes), np.nan)
    times_s = track.times_s
    ringing_until_s = 0.0
    for index, note in enumerate(notes):
        next_s = notes[index + 1].start_s if index + 1 < len(notes) else np.inf
        is_alone = ringing_until_s < note.start_s + _OVERLAP_S
        ringing_until_s = max(ringing_until_s, note.end_s)
        frames = opening_frames(note.start_s, min(note.end_s, next_s))
        bend = curve_at(note.bend_cents, times_s[frames] - note.start_s) / 100
        off = track.pitch[frames] - note.pitch - bend - tuning_cents / 100
        off = off[~np.isnan(off)]
        if note.sustain == Sustain.NONE or not is_alone or len(off) < _FEWEST_FRAMES:
            continue
        if np.mean(np.abs(off) < _IN_TUNE_SEMITONES) >= _IN_TUNE_SHARE:
            errors[index] = 0
        # Harmonics ring into each other, and what repeats then is a common fundamental far below them.
        elif note.sustain != Sustain.HARMONICS or np.median(off) > -12.5:
            errors[index] = np.round(np.median(off))
    return errors


def measured_tuning(notes: Sequence[PlayedNote], track: PitchTrack, about_cents: float) -> float:
    """Cents from A = 440 Hz. `about_cents` is only relative to the reference, whose own plucks start sharp."""
    times_s = track.times_s
    offsets = []
    for note in notes:
        frames = slice(round(note.start_s * FRAME_RATE_HZ), round(note.end_s * FRAME_RATE_HZ))
        offsets.append(
            100 * (track.pitch[frames] - note.pitch) - curve_at(note.bend_cents, times_s[frames] - note.start_s)
        )
    cents = np.concatenate(offsets)
    cents = cents[np.abs(cents - about_cents) < 100 * _IN_TUNE_SEMITONES]
    return float(round(np.median(cents))) if len(cents) else about_cents


def matching_share(errors: np.ndarray) -> float:
    return float(np.mean(errors == 0))


def likeliest_shift(errors: np.ndarray) -> int:
    """The transposition that many notes ask for, or 0. Not most: some were folded into the bass's range already."""
    votes = Counter(errors[~np.isnan(errors)].astype(int).tolist())
    return next((shift for shift, count in votes.most_common(2) if shift and count >= _SHIFT_SHARE * votes.total()), 0)
