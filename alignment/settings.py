"""What an alignment listens to, and the named choices."""

from dataclasses import dataclass, replace

RATE_HZ = 24000
HOP = 240
FRAME_S = HOP / RATE_HZ


@dataclass(frozen=True, kw_only=True)
class Settings:
    window: int = 1024
    """Samples at 24 kHz under WORLD's envelope."""
    coefficients: int = 24
    """Mel-cepstral coefficients, besides the level."""
    mixtures: int = 16
    rounds: int = 1
    """How often to fit the GMM, convert the reference's timbre and align again."""
    musical: bool = True
    """Add constant-Q and onset features, follow the tuning, keep the tempo steady and pass over a count-in."""
    refine: bool = True
    """Move each boundary to the pluck or release in the waveform."""

    def __post_init__(self) -> None:
        if self.rounds < 0 or self.mixtures < 1 or self.coefficients < 1:
            raise ValueError("rounds must be 0 or more, and mixtures and coefficients 1 or more")
        if self.window < 256 or self.window & (self.window - 1):
            raise ValueError("window must be a power of two, 256 or more")


_PAPER = Settings(musical=False, refine=False)
PRESETS = {"default": Settings(), "paper": _PAPER, "plain": replace(_PAPER, rounds=0)}
