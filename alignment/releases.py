"""Finding where the player stops the string."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from alignment.onsets import WAVE_RATE_HZ

_FALL_S = 0.06
_FALL_DB = 6.0  # in 60 ms; a ringing string loses under 2
_KNEE_DB = 2.0
_FLOOR_DB = -40.0
_TILT = (2 * np.pi * 150 / WAVE_RATE_HZ) ** 2  # partials above 150 Hz count for more: a hand stops them first
_SHORTEST_WINDOW_S = 0.012


def release_s(wave: np.ndarray, first_s: float, last_s: float, pitch_hz: float) -> float | None:
    """When, between the two times, the level turns from the string's own decay to a fall for good. None if never."""
    piece = wave[round(first_s * WAVE_RATE_HZ) : round(last_s * WAVE_RATE_HZ)].astype(np.float64)
    # Whole periods, so that the level has no ripple.
    window = round(np.ceil(_SHORTEST_WINDOW_S * pitch_hz) * WAVE_RATE_HZ / pitch_hz)
    if len(piece) < 2 * window:
        return None
    power = np.maximum(uniform_filter1d(np.gradient(piece) ** 2 + _TILT * piece**2, window), 0)[
        window // 2 : -window // 2
    ]
    level_db = 10 * np.log10(power + power.max() * 10 ** (_FLOOR_DB / 10) + 1e-20)
    span = round(_FALL_S * WAVE_RATE_HZ)
    later_db = np.pad(level_db, (0, span), "edge")[span:]
    fall_db = level_db - later_db
    # A muted note's own decay is fast too, so the fall must outdo the one before it.
    fall_db -= np.maximum(np.pad(level_db, (span, 0), "edge")[:-span] - level_db, 0)
    # At the start there is no earlier fall to compare with, and the pluck's own noise is still dying away.
    fall_db[:span] -= _FALL_DB
    falling = np.flatnonzero(fall_db > max(_FALL_DB, 0.7 * fall_db.max()))
    if not len(falling):
        return None
    start = falling[0] + np.argmax(fall_db[falling[0] : falling[0] + span])
    knee = start + np.argmax(level_db[start:] <= level_db[start] - _KNEE_DB)
    return first_s + (knee + window // 4) / WAVE_RATE_HZ
