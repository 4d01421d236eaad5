"""The string vocoder's network: from a note's mel to the controls of its partials and its noise."""

import torch
from torch import Tensor, nn

from bass_synth.audio.mel import BAND_CENTRES_HZ, BANDS, SILENCE, interpolation_matrix
from bass_synth.models.blocks import PitchEmbedding, VelocityEmbedding, embedding
from bass_synth.models.clock import CLOCK_FEATURES, clock_features
from bass_synth.models.sizes import VocoderSize
from bass_synth.score.techniques import Attack, Sustain
from bass_synth.synthesis.knots import OPENING_BANDS_HZ, OPENING_FRAMES, OPENING_KNOTS
from bass_synth.synthesis.noise import NOISE_BANDS_HZ
from bass_synth.synthesis.partials import TRIMMED_PARTIALS

_TECHNIQUES = len(Attack) * len(Sustain)
_STARTING_NOISE = -1.5
_OPENING_RANGE = 5.0


def _silent_at_first(inputs: int, outputs: int) -> nn.Linear:
    layer = nn.Linear(inputs, outputs)
    nn.init.zeros_(layer.weight)
    nn.init.zeros_(layer.bias)
    return layer


def _normalised(mel: Tensor) -> Tensor:
    return (mel + 6.5) / 2.5


class StringVocoderModel(nn.Module):
    """Every amplitude is the mel at its frequency plus a correction, so the sound follows the mel."""

    def __init__(self, size: VocoderSize, basses: int) -> None:
        super().__init__()
        width = size.width
        self.technique = embedding(_TECHNIQUES, width, 0.3)
        self.technique_per_bass = embedding(basses * _TECHNIQUES, width, 0.2)
        self.pitch = PitchEmbedding(basses, width)
        self.velocity = VelocityEmbedding(width)
        self.from_opening = nn.Linear(OPENING_FRAMES * BANDS, width)
        self.note = nn.Sequential(nn.SiLU(), nn.Linear(width, width), nn.SiLU())
        self.opening = _silent_at_first(width, OPENING_KNOTS * 2 * len(OPENING_BANDS_HZ))
        self.buzz = _silent_at_first(width, 1)
        self.from_note = nn.Linear(width, width)
        self.from_knot = nn.Linear(BANDS + CLOCK_FEATURES, width)
        self.layers = nn.ModuleList(nn.Linear(width, width) for _ in range(size.layers))
        self.corrections = _silent_at_first(width, BANDS + TRIMMED_PARTIALS + len(NOISE_BANDS_HZ))
        to_noise = interpolation_matrix(BAND_CENTRES_HZ, NOISE_BANDS_HZ).T
        self.mel_to_noise = nn.Buffer(torch.from_numpy(to_noise / to_noise.sum(axis=0)).contiguous())

    def forward(
        self, notes: Tensor, velocity: Tensor, opening_mel: Tensor, mel: Tensor, clock: Tensor, owner: Tensor
    ) -> tuple[Tensor, Tensor, Tensor, Tensor, Tensor]:
        """From `join_inputs`' arrays to controls, all but the last in natural-log units.

        Per knot: the envelope (100), the low partials' trims (32) and the noise gains (20). Per note: the
        opening's gains (32 knots, partials and noise, 8 bands) and the depth of the buzz.
        """
        bass, attack, sustain, pitch = notes.unbind(-1)
        technique = attack * len(Sustain) + sustain
        identity = self.technique(technique) + self.technique_per_bass(bass * _TECHNIQUES + technique)
        identity = identity + self.pitch(bass, pitch) + self.velocity(velocity)
        note = self.note(identity + self.from_opening(_normalised(opening_mel.clamp(min=SILENCE)).flatten(1)))
        opening = self.opening(note).float().reshape(-1, OPENING_KNOTS, 2, len(OPENING_BANDS_HZ))

        seen = torch.cat([_normalised(mel.clamp(min=SILENCE)), 2 * clock_features(clock)], dim=-1)
        hidden = self.from_knot(seen) + nn.functional.embedding(owner, self.from_note(note) + 0.5 * identity)
        for layer in self.layers:
            hidden = hidden + layer(nn.functional.silu(hidden))
        corrections = self.corrections(nn.functional.silu(hidden)).float()
        envelope, trims, noise = corrections.split([BANDS, TRIMMED_PARTIALS, len(NOISE_BANDS_HZ)], dim=-1)
        return (
            mel + envelope,
            trims,
            mel @ self.mel_to_noise + noise + _STARTING_NOISE,
            _OPENING_RANGE * torch.tanh(opening / _OPENING_RANGE),
            self.buzz(note).float().sigmoid()[:, 0],
        )
