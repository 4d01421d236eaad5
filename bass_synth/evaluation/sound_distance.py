"""How far two sounds lie apart, whatever their gain."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bass_synth.audio.levels import gain, level_db
from bass_synth.audio.mel import hann, triangles

_BANDS_BY_WINDOW = {256: 24, 1024: 80, 4096: 160}
_FLOOR_DB = -55.0
"""Below the sound's own RMS level."""


def mel_distance_db(first: np.ndarray, second: np.ndarray) -> float:
    """The mean absolute difference of mel spectra at three resolutions, over the cells where either is audible.

    Both are 24 kHz sounds of one length. A quieter cell counts as the floor, so hiss and digital silence are alike.
    """
    distances = []
    for window, bands in _BANDS_BY_WINDOW.items():
        ours, theirs = _band_levels_db(first, window, bands), _band_levels_db(second, window, bands)
        audible = np.maximum(ours, theirs) > _FLOOR_DB
        distances.append(abs(ours - theirs)[audible].sum() / max(audible.sum(), 1))
    return float(np.mean(distances))


def crest_factor_db(audio: np.ndarray) -> float:
    """The peak over the RMS level: high for a train of pulses, and 3 dB for a sine."""
    return float(20 * np.log10(abs(audio).max() + 1e-7)) - level_db(audio)


def _band_levels_db(audio: np.ndarray, window: int, bands: int) -> np.ndarray:
    """The bands' powers add up to 1 in a frame at the sound's RMS level."""
    taper = hann(window)
    frames = sliding_window_view(np.pad(audio * gain(-level_db(audio)), window // 2), window)[:: window // 4]
    power = abs(np.fft.rfft(frames * taper)) ** 2 * (2 / (window * np.square(taper).sum()))
    return np.maximum(10 * np.log10(power @ triangles(window, bands).T + 1e-20), _FLOOR_DB)
