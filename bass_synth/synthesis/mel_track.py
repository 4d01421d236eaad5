"""The synthesis model's mel for a song of any length, computed a window at a time."""

from collections.abc import Sequence

import numpy as np

from bass_synth.audio.levels import fade_in
from bass_synth.audio.mel import BANDS, frame_position, read_frames
from bass_synth.labels.spans import Span
from bass_synth.synthesis.network import Network
from bass_synth.synthesis.tokens import LabelKind, SegmentTokens

_EDGE = 2
"""Frames dropped at each end of a window, where the convolutions lack their neighbours."""
_BLEND = 8


class MelTrack:
    """Windows lie on a fixed grid and blend where they overlap, so a frame is the same however it is asked for."""

    def __init__(
        self, network: Network, spans: Sequence[Span], variety: np.ndarray, bass: int, window: int, labels: LabelKind
    ) -> None:
        self._network, self._variety, self._window = network, variety, window
        self._tokens = SegmentTokens(spans, bass, labels)
        self._step = window - 2 * _EDGE - _BLEND
        self._windows: dict[int, np.ndarray] = {}

    def frames(self, first: int, stop: int) -> np.ndarray:
        """(stop - first, 100). Asking in time order computes each window once."""
        lowest, highest = (first - _BLEND) // self._step, (stop - 1) // self._step
        self._windows = {number: mel for number, mel in self._windows.items() if number >= lowest - 1}
        mel = np.zeros((stop - first, BANDS), np.float32)
        for number in range(lowest, highest + 1):
            start = number * self._step
            part = self._predicted(number)[max(first - start, 0) : stop - start]
            mel[max(start - first, 0) :][: len(part)] += part
        return mel

    def at(self, times_s: np.ndarray) -> np.ndarray:
        positions = np.maximum(frame_position(times_s), 0)
        first = int(positions.min())
        return read_frames(self.frames(first, int(positions.max()) + 2), positions - first)

    def _predicted(self, number: int) -> np.ndarray:
        if number not in self._windows:
            inputs, notes = self._tokens.window(number * self._step - _EDGE, self._window)
            mel = self._network.run_one(inputs | {"variety": self._variety[notes]})[_EDGE:-_EDGE]
            mel[:_BLEND] *= fade_in(_BLEND)[:, None]
            mel[-_BLEND:] *= fade_in(_BLEND)[::-1, None]
            self._windows[number] = mel
        return self._windows[number]
