"""A training recipe: the TOML file that fixes the corpus, the models and how each is optimised."""

import tomllib
from pathlib import Path
from typing import Literal

from pydantic import NonNegativeInt, PositiveFloat, PositiveInt, ValidationError

from bass_synth.errors import BassSynthError
from bass_synth.models.sizes import EncoderSize, Settings, SynthesisSize, VocoderSize
from bass_synth.resources import resource_folder


class Optimisation(Settings):
    steps: PositiveInt
    batch: PositiveInt
    learning_rate: PositiveFloat
    warmup_steps: NonNegativeInt
    betas: tuple[float, float] = (0.9, 0.98)
    epsilon: PositiveFloat = 1e-9
    weight_decay: float = 0.01
    clip_norm: PositiveFloat = 1.0
    bfloat16: bool = False
    checkpoint_steps: PositiveInt = 500


class CorpusRecipe(Settings):
    minutes: dict[str, PositiveFloat]
    """Of phrases for each bass. The first bass is the voice's default."""
    phrase_s: PositiveFloat = 12.0
    validation_share: PositiveFloat = 0.02


class TimingRecipe(Settings):
    model: EncoderSize
    training: Optimisation


class SynthesisRecipe(Settings):
    model: SynthesisSize
    training: Optimisation
    loss: Literal["audible-l1", "mse"] = "audible-l1"


class VocoderRecipe(Settings):
    model: VocoderSize
    training: Optimisation
    true_mel_share: float = 0.25


class Recipe(Settings):
    seed: NonNegativeInt
    corpus: CorpusRecipe
    timing: TimingRecipe
    synthesis: SynthesisRecipe
    vocoder: VocoderRecipe


def read_recipe(name_or_file: str) -> Recipe:
    named = {path.stem: path for path in sorted(resource_folder("configs").glob("*.toml"))}
    path = named.get(name_or_file, Path(name_or_file))
    try:
        return Recipe.model_validate(tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except OSError as error:
        raise BassSynthError(f"{path}: {error.strerror}; give a TOML file or one of {', '.join(named)}") from error
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"]))
        raise BassSynthError(f"{path}: {place}: {fault['msg']}; compare it with configs/cpu.toml") from error
    except ValueError as error:
        raise BassSynthError(f"{path}: is not TOML in UTF-8 ({error}); compare it with configs/cpu.toml") from error
