"""Where a stiff string's partials lie, and how its pitch settles after the pluck."""

from typing import NamedTuple

import numpy as np

LEAD = 96
"""Samples of a note that precede its pluck. The note before fades out over the same samples."""
RELEASE_S = 0.16
"""How long a note may sound on after its end."""
GLIDE_S = 0.2
"""The time constant with which a hard-plucked string comes down to pitch."""
SHAPED_PARTIALS = 64
BUZZ_BINS = 16


class Tuning(NamedTuple):
    """One note's fundamental, its inharmonicity coefficient B, and how sharp it starts."""

    f0_hz: float
    stiffness: float
    glide_cents: float = 0.0


def partial_frequencies_hz(f0_hz: float, stiffness: float, count: int) -> np.ndarray:
    numbers = np.arange(1, count + 1)
    return numbers * f0_hz * np.sqrt((1 + stiffness * numbers**2) / (1 + stiffness))
