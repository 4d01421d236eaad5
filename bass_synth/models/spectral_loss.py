"""A multi-scale mel loss in decibels."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from bass_synth.audio.mel import triangles

_SCALES = ((256, 96, 32), (1024, 384, 100), (4096, 1536, 256))
"""Window, hop and bands."""
FLOOR_DB = -60.0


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
        # Frames that fell in the same places every time could be fitted while the gaps between them were not.
        stagger = float(torch.rand(()))
        return distances_db(self.spectra(audio * scale, stagger), self.spectra(target * scale, stagger)).mean()

    def spectra(self, audio: Tensor, stagger: float) -> list[Tensor]:
        """Of (..., samples) audio with an RMS level near 1. The frames are `stagger` of a hop early."""
        return [self._decibels(audio, window, hop, window // 2 + int(stagger * hop)) for window, hop, _ in _SCALES]

    def _decibels(self, audio: Tensor, window: int, hop: int, lead: int) -> Tensor:
        frames = nn.functional.pad(audio, (lead, window // 2)).unfold(-1, window, hop)
        spectrum = torch.view_as_real(torch.fft.rfft(frames * torch.hann_window(window, device=audio.device)))
        # One product adds the real and imaginary parts and gathers them into bands.
        power = (spectrum.flatten(-2).square() @ self.get_buffer(f"bank_{window}")).float()
        return 10 * torch.log10(power + 10 ** (FLOOR_DB / 10))


def distances_db(ours: Sequence[Tensor], theirs: Sequence[Tensor], rounded_db: float = 0.0) -> Tensor:
    """Between two results of `SpectralLoss.spectra`, over the cells that are audible in either.

    Errors under `rounded_db` count by their square.
    """
    distances = []
    for first, second in zip(ours, theirs, strict=True):
        audible = (torch.maximum(first, second).detach() > FLOOR_DB + 2).float()
        errors_db = nn.functional.smooth_l1_loss(first, second, reduction="none", beta=rounded_db)
        distances.append((errors_db * audible).sum((-2, -1)) / (audible.sum((-2, -1)) + 1))
    return torch.stack(distances).mean(dim=0)
