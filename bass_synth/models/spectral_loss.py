"""A multi-scale mel loss in decibels."""

import torch
from torch import Tensor, nn

from bass_synth.audio.mel import triangles

_SCALES = ((256, 96, 32), (1024, 384, 100), (4096, 1536, 256))
"""Window, hop and bands."""
_FLOOR_DB = -60.0


class SpectralLoss(nn.Module):
    """The mean absolute difference, down to a floor 60 dB under each target's RMS level."""

    def __init__(self) -> None:
        super().__init__()
        for window, _, bands in _SCALES:
            bank = torch.from_numpy(triangles(window, bands)).T.repeat_interleave(2, dim=0) * 16 / window**2
            self.register_buffer(f"bank_{window}", bank, persistent=False)

    def forward(self, audio: Tensor, target: Tensor) -> Tensor:
        """Both are (batch, samples) at 24 kHz."""
        scale = (target.square().mean(dim=1, keepdim=True) + 1e-10).rsqrt()
        total = audio.new_zeros(())
        for window, hop, _ in _SCALES:
            # Frames that fell in the same places every time could be fitted while the gaps between them were not.
            lead = window // 2 + int(torch.randint(hop, ()))
            ours, theirs = (self._decibels(sound * scale, window, hop, lead) for sound in (audio, target))
            audible = (torch.maximum(ours, theirs).detach() > _FLOOR_DB + 2).float()
            total = total + (((ours - theirs).abs() * audible).sum((1, 2)) / (audible.sum((1, 2)) + 1)).mean()
        return total / len(_SCALES)

    def _decibels(self, audio: Tensor, window: int, hop: int, lead: int) -> Tensor:
        frames = nn.functional.pad(audio, (lead, window // 2)).unfold(1, window, hop)
        spectrum = torch.view_as_real(torch.fft.rfft(frames * torch.hann_window(window, device=audio.device)))
        # One product adds the real and imaginary parts and gathers them into bands.
        power = (spectrum.flatten(2).square() @ self.get_buffer(f"bank_{window}")).float()
        return 10 * torch.log10(power + 10 ** (_FLOOR_DB / 10))
