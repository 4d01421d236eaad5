"""Rendering one stretch of a song as it sounds in the whole, without rendering the whole."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bass_synth import Performance, PlayedNote, Voice
from bass_synth.audio.levels import mix_into
from bass_synth.audio.mel import RATE_HZ

TILE_SAMPLES = 8 * RATE_HZ

_CONTEXT_S = 11.0
"""Longer than the longest synthesis window in a recipe, the paper's 1000 frames."""
_NEIGHBOURS = 3


def tile(voice: Voice, performance: Performance, number: int) -> np.ndarray:
    """At the voice's own rate, and silent beyond the end."""
    first = number * TILE_SAMPLES
    near = _notes_bearing_on(performance, first / RATE_HZ, (first + TILE_SAMPLES) / RATE_HZ)
    samples = np.zeros(TILE_SAMPLES, np.float32)
    done = 0
    for block in voice.stream(replace(performance, notes=list(near)), sample_rate_hz=RATE_HZ):
        mix_into(samples, block, done - first)
        done += len(block)
        if done >= first + TILE_SAMPLES:
            break
    return samples


def _notes_bearing_on(performance: Performance, from_s: float, to_s: float) -> Iterator[PlayedNote]:
    """The notes nearby, their neighbours on the strand however far away, and any slur back to its pluck."""
    for strand in sorted({note.strand for note in performance.notes}):
        spans = [span for span in performance.spans if span.note.strand == strand]
        first = bisect_left(spans, from_s - _CONTEXT_S, key=lambda span: span.stop_s)
        stop = bisect_left(spans, to_s + _CONTEXT_S, key=lambda span: span.note.start_s)
        if first < stop:
            while spans[first].carries_on:
                first -= 1
            yield from (span.note for span in spans[max(first - _NEIGHBOURS, 0) : stop + _NEIGHBOURS])
