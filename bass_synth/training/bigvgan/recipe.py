"""A BigVGAN recipe: the TOML files of configs/bigvgan."""

import tomllib
from pathlib import Path
from typing import Annotated

from pydantic import ConfigDict, Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt, ValidationError

from bass_synth.audio.mel import HOP
from bass_synth.errors import BassSynthError
from bass_synth.models.discriminators import DiscriminatorSize
from bass_synth.models.sizes import Settings
from bass_synth.resources import resource_folder
from bass_synth.synthesis.bigvgan_folder import GeneratorSize, MelSettings
from bass_synth.training.recipe import CorpusRecipe, RecordingsRecipe

Beta = Annotated[float, Field(ge=0, lt=1)]


class Sound(MelSettings):
    model_config = ConfigDict(extra="forbid")

    segment_size: int = Field(ge=8 * HOP, multiple_of=HOP)


class Sizes(GeneratorSize, DiscriminatorSize):
    model_config = ConfigDict(extra="forbid")


class Contest(Settings):
    steps: PositiveInt
    batch: PositiveInt
    learning_rate: PositiveFloat
    decay_per_step: float = Field(gt=0, le=1)
    betas: tuple[Beta, Beta]
    epsilon: PositiveFloat
    weight_decay: NonNegativeFloat
    clip_norm: PositiveFloat = 1000.0
    mel_weight: PositiveFloat = 45.0
    mel_only_steps: NonNegativeInt = 0
    """The discriminators join after these, which saves their cost while a new generator still makes noise."""
    checkpoint_steps: PositiveInt = 1000
    validation_segments: PositiveInt = 64


class BigVGANRecipe(Settings):
    seed: NonNegativeInt
    corpus: CorpusRecipe = CorpusRecipe()
    recordings: RecordingsRecipe = RecordingsRecipe()
    sound: Sound
    training: Contest
    from_scratch: Sizes | None = None
    """Only a recipe with this table ever starts from random weights."""


def read_bigvgan_recipe(name_or_file: str) -> BigVGANRecipe:
    named = {path.stem: path for path in sorted((resource_folder("configs") / "bigvgan").glob("*.toml"))}
    path, cure = named.get(name_or_file, Path(name_or_file)), "compare it with configs/bigvgan/paper.toml"
    try:
        return BigVGANRecipe.model_validate(tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except OSError as error:
        raise BassSynthError(f"{path}: {error.strerror}; give a TOML file or one of {', '.join(named)}") from error
    except ValidationError as error:
        fault = error.errors()[0]
        raise BassSynthError(f"{path}: {'.'.join(map(str, fault['loc']))}: {fault['msg']}; {cure}") from error
    except ValueError as error:
        raise BassSynthError(f"{path}: is not TOML in UTF-8 ({error}); {cure}") from error
