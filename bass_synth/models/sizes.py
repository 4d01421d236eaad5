"""The shapes of the models, as a recipe gives them."""

from pydantic import BaseModel, ConfigDict, PositiveInt

from bass_synth.synthesis.tokens import LabelKind


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class EncoderSize(Settings):
    width: PositiveInt
    encoder_layers: PositiveInt
    heads: PositiveInt
    attention: PositiveInt
    feed_forward: PositiveInt
    kernels: tuple[PositiveInt, PositiveInt]
    dropout: float
    max_sequence: PositiveInt
    """The most notes (timing) or frames (synthesis) that the model sees at once."""
    max_time: PositiveInt = 96
    max_duration: PositiveInt = 96


class SynthesisSize(EncoderSize):
    decoder_layers: PositiveInt
    labels: LabelKind = "attack-sustain"
    nwpe: bool = True


class VocoderSize(Settings):
    width: PositiveInt
    layers: PositiveInt
