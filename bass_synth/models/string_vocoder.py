"""The string vocoder's network: from a note's mel to the controls of its partials and its noise."""

import torch
from torch import Tensor, nn

from bass_synth.audio.mel import BAND_CENTRES_HZ, BANDS, SILENCE, interpolation_matrix
from bass_synth.models.blocks import PitchEmbedding, VelocityEmbedding, embedding
from bass_synth.models.clock import CLOCK_FEATURES, clock_features
from bass_synth.models.sizes import VocoderSize
from bass_synth.score.techniques import Attack, Sustain
from bass_synth.synthesis.knots import OPENING_BANDS_HZ, OPENING_CURVES, OPENING_FRAMES, OPENING_KNOTS
from bass_synth.synthesis.noise import NOISE_BANDS_HZ
from bass_synth.synthesis.partials import TRIMMED_PARTIALS

_TECHNIQUES = len(Attack) * len(Sustain)
_STARTING_NOISE = -1.5
_OPENING_RANGE = 5.0
_OPENING_SIZE = OPENING_KNOTS * OPENING_CURVES * len(OPENING_BANDS_HZ)
_TRIM_TIMES_S = (0.0, 0.018, 0.039, 0.06, 0.082, 0.114, 0.16, 0.23, 0.33, 0.48, 0.7, 1.1, 2.5)
"""A source's own trims of level and phase are set at all but the last of these times, by which they have faded out."""
_TRIMS_SIZE = (len(_TRIM_TIMES_S) - 1) * 2 * TRIMMED_PARTIALS
_TUNING_PARTIALS = 2
_SETTLED_S = 0.2
"""By then the partials that carry the pitch must have stopped shifting, or the note would be out of tune."""
_SOURCE_PACE = 3.0
"""Each source is seen in few batches, so its vector has to learn faster than the layers."""


def _silent_at_first(inputs: int, outputs: int) -> nn.Linear:
    layer = nn.Linear(inputs, outputs)
    nn.init.zeros_(layer.weight)
    nn.init.zeros_(layer.bias)
    return layer


def _normalised(mel: Tensor) -> Tensor:
    return (mel + 6.5) / 2.5


def _trims_at(trims: Tensor, seconds: Tensor, owner: Tensor) -> Tensor:
    """(notes, times * 2 * partials) to (knots, 2 * partials), along straight lines in time."""
    times = seconds.new_tensor(_TRIM_TIMES_S)
    passed = ((seconds[:, None] - times[:-1]) / (times[1:] - times[:-1])).clamp(0, 1)
    weights = nn.functional.pad(passed[:, :-1], (1, 0), value=1.0) - passed
    rows = nn.functional.embedding(owner, trims).reshape(-1, len(_TRIM_TIMES_S) - 1, 2 * TRIMMED_PARTIALS)
    return (rows * weights[..., None]).sum(dim=1)


class StringVocoderModel(nn.Module):
    """Every amplitude is the mel at its frequency plus a correction, so the sound follows the mel."""

    def __init__(self, size: VocoderSize, basses: int, sources: int) -> None:
        super().__init__()
        width = size.width
        self.technique = embedding(_TECHNIQUES, width, 0.3)
        self.technique_per_bass = embedding(basses * _TECHNIQUES, width, 0.2)
        self.pitch = PitchEmbedding(basses, width)
        self.velocity = VelocityEmbedding(width)
        self.sources = embedding(sources, width + _OPENING_SIZE + _TRIMS_SIZE, 0.0)
        self.from_opening = nn.Linear(OPENING_FRAMES * BANDS, width)
        self.note = nn.Sequential(nn.SiLU(), nn.Linear(width, width), nn.SiLU())
        self.opening = _silent_at_first(width, _OPENING_SIZE)
        self.buzz = _silent_at_first(width, 1)
        self.from_note = nn.Linear(width, width)
        self.from_knot = nn.Linear(BANDS + CLOCK_FEATURES, width)
        self.layers = nn.ModuleList(nn.Linear(width, width) for _ in range(size.layers))
        self.corrections = _silent_at_first(width, BANDS + TRIMMED_PARTIALS + len(NOISE_BANDS_HZ))
        to_noise = interpolation_matrix(BAND_CENTRES_HZ, NOISE_BANDS_HZ).T
        self.mel_to_noise = nn.Buffer(torch.from_numpy(to_noise / to_noise.sum(axis=0)).contiguous())

    def forward(
        self,
        notes: Tensor,
        velocity: Tensor,
        sources: Tensor,
        source_shares: Tensor,
        opening_mel: Tensor,
        mel: Tensor,
        clock: Tensor,
        owner: Tensor,
    ) -> tuple[Tensor, ...]:
        """From `join_inputs`' arrays to controls. Gains are natural logs, and shifts are radians.

        Per knot: the envelope (100), the low partials' trims and phase shifts (48 each) and the noise gains (20).
        Per note: the opening (32 knots, 3 curves, 8 bands) and the depth of the buzz.
        """
        bass, attack, sustain, pitch = notes.unbind(-1)
        technique = attack * len(Sustain) + sustain
        identity = self.technique(technique) + self.technique_per_bass(bass * _TECHNIQUES + technique)
        source = (self.sources(sources) * (_SOURCE_PACE * source_shares * (sources > 0))[..., None]).sum(dim=1)
        own_identity, own_opening, own_trims = source.split(
            [self.velocity.ramps.out_features, _OPENING_SIZE, _TRIMS_SIZE], dim=1
        )
        identity = identity + self.pitch(bass, pitch) + self.velocity(velocity) + own_identity
        note = self.note(identity + self.from_opening(_normalised(opening_mel.clamp(min=SILENCE)).flatten(1)))
        opening = (self.opening(note) + own_opening).reshape(-1, OPENING_KNOTS, OPENING_CURVES, len(OPENING_BANDS_HZ))

        seen = torch.cat([_normalised(mel.clamp(min=SILENCE)), 2 * clock_features(clock)], dim=-1)
        hidden = self.from_knot(seen) + nn.functional.embedding(owner, self.from_note(note) + 0.5 * identity)
        for layer in self.layers:
            hidden = hidden + layer(nn.functional.silu(hidden))
        corrections = self.corrections(nn.functional.silu(hidden)).float()
        envelope, trims, noise = corrections.split([BANDS, TRIMMED_PARTIALS, len(NOISE_BANDS_HZ)], dim=-1)
        own_trims, shifts = _trims_at(own_trims, clock[:, 0], owner).split(TRIMMED_PARTIALS, dim=-1)
        settling = (2 - 2 * clock[:, :1] / _SETTLED_S).clamp(0, 1)
        return (
            mel + envelope,
            trims + own_trims,
            torch.cat([shifts[:, :_TUNING_PARTIALS] * settling, shifts[:, _TUNING_PARTIALS:]], dim=-1),
            mel @ self.mel_to_noise + noise + _STARTING_NOISE,
            _OPENING_RANGE * torch.tanh(opening / _OPENING_RANGE),
            self.buzz(note).float().sigmoid()[:, 0],
        )
