"""Carrying a reference's note boundaries over to a recording."""

from dataclasses import dataclass, replace

import numpy as np

from alignment.onsets import Onsets
from alignment.plucks import choose_plucks, slur_s
from alignment.releases import release_s
from alignment.settings import PRESETS, RATE_HZ, Settings
from alignment.warp import Warp, find_warp

_SHORTEST_NOTE_S = 0.004
_SHORTEST_REST_S = 0.06  # a shorter gap is the hand landing on the string to pluck it again


@dataclass(frozen=True, kw_only=True)
class Notes:
    """One value for each note, in order of pluck. A chord counts as one note."""

    plucks_s: np.ndarray
    attack_ends_s: np.ndarray
    ends_s: np.ndarray
    pitches_hz: np.ndarray
    slurred: np.ndarray
    """True for a hammer-on or pull-off from the note before."""


@dataclass(frozen=True)
class Alignment:
    notes: Notes
    """The notes at the recording's times. None overlaps the next, and every segment has some length."""
    warp: Warp
    pluck_strengths: np.ndarray
    """From 0, where the waveform shows no pluck, to 1."""
    spare_plucks: np.ndarray
    """(count, 2): the time and strength of each rise in the waveform that no note took."""


def align(
    recording: np.ndarray, reference: np.ndarray, notes: Notes, *, settings: Settings = PRESETS["default"]
) -> Alignment:
    """Find in `recording` the `notes` that `reference` plays. Both are mono at 24 kHz.

    >>> found = align(recording, reference, notes, settings=PRESETS["paper"])  # doctest: +SKIP
    >>> found.notes.plucks_s  # doctest: +SKIP
    """
    recording, reference = (_checked(sound) for sound in (recording, reference))
    duration_s = len(recording) / RATE_HZ
    if not 0 < len(notes.plucks_s) * _SHORTEST_NOTE_S < duration_s:
        raise ValueError(f"{len(notes.plucks_s)} notes cannot be placed in {duration_s:.3f} s")
    onsets = Onsets(recording)
    warp = find_warp(recording, reference, onsets, settings)
    plucks_s, attack_ends_s, ends_s = warp(notes.plucks_s), warp(notes.attack_ends_s), warp(notes.ends_s)
    chosen = choose_plucks(plucks_s, onsets)
    found = chosen >= 0
    strengths = np.append(onsets.strengths, 0.0)[chosen]
    pitches_hz = notes.pitches_hz * 2 ** (warp.tuning_cents / 1200)

    if settings.refine:
        for note in np.flatnonzero(notes.slurred[1:]) + 1:
            plucks_s[note] = slur_s(onsets.wave, plucks_s[note], *pitches_hz[note - 1 : note + 1])
        for note in np.flatnonzero(found & ~notes.slurred):
            plucks_s[note] = onsets.first_pulse_s(onsets.times_s[chosen[note]], pitches_hz[note])
        # An attack lasts as long at any tempo.
        attack_ends_s = plucks_s + notes.attack_ends_s - notes.plucks_s
    plucks_s = _in_order(plucks_s, duration_s)
    limits_s = np.append(plucks_s[1:], duration_s)
    joined = np.append(notes.ends_s[:-1] >= notes.plucks_s[1:] - 0.001, False)
    ends_s = np.where(joined, limits_s, ends_s)
    if settings.refine:
        for note in np.flatnonzero(notes.attack_ends_s < notes.ends_s):  # a dead note has no release
            stop_s = release_s(onsets.wave, attack_ends_s[note], limits_s[note], pitches_hz[note])
            if stop_s is not None and limits_s[note] - stop_s > _SHORTEST_REST_S:
                ends_s[note] = stop_s

    ends_s = np.clip(ends_s, plucks_s + _SHORTEST_NOTE_S, limits_s)
    attack_ends_s = np.clip(attack_ends_s, plucks_s + _SHORTEST_NOTE_S / 2, ends_s - _SHORTEST_NOTE_S / 2)
    spare = np.delete(np.column_stack([onsets.times_s, onsets.strengths]), chosen[found], axis=0)
    placed = replace(notes, plucks_s=plucks_s, attack_ends_s=attack_ends_s, ends_s=ends_s, pitches_hz=pitches_hz)
    return Alignment(placed, warp, strengths, spare)


def _checked(sound: np.ndarray) -> np.ndarray:
    sound = np.asarray(sound, np.float32)
    if sound.ndim != 1 or not len(sound) or not np.isfinite(sound).all():
        raise ValueError("a sound must be one channel of finite samples")
    return (sound - sound.mean()) / (sound.std() + 1e-20)


def _in_order(plucks_s: np.ndarray, duration_s: float) -> np.ndarray:
    """Notes that were not played fall on one moment; spread them just enough."""
    room_s = _SHORTEST_NOTE_S * np.arange(len(plucks_s))
    latest_s = duration_s - _SHORTEST_NOTE_S * len(plucks_s)
    return np.maximum.accumulate(np.clip(plucks_s - room_s, 0, latest_s)) + room_s
