"""The timing model, which the paper calls the alignment model."""

from torch import Tensor, nn

from bass_synth.models.blocks import ScoreEncoder
from bass_synth.models.sizes import EncoderSize
from bass_synth.synthesis.timing import TIMING_OUTPUTS


class TimingModel(nn.Module):
    """Predicts how each note departs from its written times, so that errors never add up along a song."""

    def __init__(self, size: EncoderSize, basses: int) -> None:
        super().__init__()
        self.encoder = ScoreEncoder(size, basses)
        self.gaps = nn.Linear(2, size.width)
        self.output = nn.Linear(size.width, len(TIMING_OUTPUTS))
        nn.init.zeros_(self.output.weight)
        nn.init.zeros_(self.output.bias)

    def forward(self, categories: Tensor, amounts: Tensor, gaps: Tensor) -> Tensor:
        """`timing_inputs`' arrays with a batch axis, to (batch, notes, TIMING_OUTPUTS)."""
        return self.output(self.encoder(categories, amounts, self.gaps(gaps)))
