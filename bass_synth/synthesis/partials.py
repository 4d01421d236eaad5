"""The string vocoder's bank of partials."""

from typing import NamedTuple

import numpy as np

from bass_synth.audio.mel import BAND_CENTRES_HZ, RATE_HZ, interpolation_matrix
from bass_synth.audio.strings import Tuning
from bass_synth.synthesis.knots import OPENING_BANDS_HZ

PARTIALS = 128
TRIMMED_PARTIALS = 48
"""This many partials have a learned correction of their own, beside that of the envelope."""
HIGHEST_PARTIAL_HZ = 0.47 * RATE_HZ

_BAND_WIDTHS_HZ = 1.7 * np.gradient(BAND_CENTRES_HZ)
_MEL_OF_UNIT_PARTIAL_HZ = 512.0


class PartialLayout(NamedTuple):
    """Where a note's partials lie among the bands that control them."""

    frequencies_hz: np.ndarray
    from_mel: np.ndarray
    """(100, partials)"""
    log_scale: np.ndarray
    """Added to a log mel, gives the log amplitude of the partial that would cause it."""
    from_opening: np.ndarray
    """(opening bands, partials)"""


def lay_out_partials(tuning: Tuning) -> PartialLayout:
    hertz = tuning.partials_hz(PARTIALS)
    hertz = hertz[hertz < HIGHEST_PARTIAL_HZ]
    width_hz = np.maximum(tuning.f0_hz, np.interp(hertz, BAND_CENTRES_HZ, _BAND_WIDTHS_HZ))
    return PartialLayout(
        hertz,
        interpolation_matrix(hertz, BAND_CENTRES_HZ),
        np.log(width_hz / _MEL_OF_UNIT_PARTIAL_HZ).astype(np.float32),
        interpolation_matrix(np.log(hertz), np.log(OPENING_BANDS_HZ)),
    )


def block_table(frequencies_hz: np.ndarray, hop: int) -> np.ndarray:
    """(2 * partials, hop): each partial's cosine over one block, and then its negated sine."""
    steps = (2 * np.pi / RATE_HZ * frequencies_hz).astype(np.float32)
    angles = steps[:, None] * np.arange(hop, dtype=np.float32)
    table = np.empty((len(steps), 2, hop), np.float32)
    np.cos(angles, out=table[:, 0])
    np.sin(np.negative(angles, out=angles), out=table[:, 1])
    return table.reshape(-1, hop)


def block_phasors(frequencies_hz: np.ndarray, phases: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """(blocks, partials): the phases at these distances from the pluck, as complex numbers of size 1."""
    turns = samples[:, None] * (frequencies_hz / RATE_HZ) + phases / (2 * np.pi)
    return unit_phasors((turns - np.rint(turns)).astype(np.float32) * np.float32(2 * np.pi))


def unit_phasors(angles: np.ndarray) -> np.ndarray:
    """Many times quicker than the complex exponential."""
    phasors = np.empty(angles.shape, np.complex64)
    phasors.real, phasors.imag = np.cos(angles), np.sin(angles)
    return phasors


def oscillate(amplitudes: np.ndarray, phasors: np.ndarray, table: np.ndarray) -> np.ndarray:
    """Sum the partials, whose (blocks + 1, partials) complex amplitudes move in straight lines from knot to knot.

    Each block is one row of a matrix product, so no sine is computed per sample.
    """
    blocks, hop = len(phasors), table.shape[1]
    weights = np.empty((2, *phasors.shape), np.complex64)
    np.multiply(amplitudes[:-1], phasors, out=weights[0])
    np.multiply(amplitudes[1:] - amplitudes[:-1], phasors, out=weights[1])
    level, slope = (weights.view(np.float32).reshape(2 * blocks, -1) @ table).reshape(2, blocks, hop)
    return (level + slope * (np.arange(hop, dtype=np.float32) / hop)).ravel()
