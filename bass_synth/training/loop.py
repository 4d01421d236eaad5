"""The optimisation loop that every model shares."""

import logging
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from bass_synth.errors import BassSynthError
from bass_synth.progress import progress
from bass_synth.training.checkpoint import Standing, load_checkpoint, save_checkpoint
from bass_synth.training.recipe import Optimisation

log = logging.getLogger(__name__)

Loss = Callable[[np.random.Generator], Tensor]
"""Draws a batch with the generator, and gives the model's loss on it."""

_VALIDATION_BATCHES = 12
_DECAYING_SHARE = 0.6
_FINAL_RATE_SHARE = 0.02


def learning_rate(settings: Optimisation, step: int) -> float:
    """Rises, holds, and falls in a straight line over the last steps."""
    rising = (step + 1) / (settings.warmup_steps + 1)
    falling = _FINAL_RATE_SHARE + (1 - step / settings.steps) / _DECAYING_SHARE
    return settings.learning_rate * min(rising, 1.0, falling)


def optimise(
    model: nn.Module, training: Loss, validation: Loss, settings: Optimisation, *, checkpoint: Path, seed: int
) -> Standing:
    """Train, going on from `checkpoint` if it exists, and leave the model with its best weights.

    All of a step's randomness comes from the seed and the step's number, so a resumed run ends as an unbroken one.
    """
    torch.set_flush_denormal(True)
    optimiser = torch.optim.AdamW(
        model.parameters(), betas=settings.betas, eps=settings.epsilon, weight_decay=settings.weight_decay, fused=True
    )
    standing = load_checkpoint(checkpoint, model, optimiser) if checkpoint.exists() else Standing()
    name = checkpoint.stem.partition("-")[0]
    with progress(f"training {name}", settings.steps) as report:
        while standing.step < settings.steps:
            model.train()
            optimiser.param_groups[0]["lr"] = learning_rate(settings, standing.step)
            with torch.autocast("cpu", torch.bfloat16, enabled=settings.bfloat16):
                loss = training(_seeded(seed, 0, standing.step))
            optimiser.zero_grad()
            loss.backward()
            if not torch.isfinite(loss + nn.utils.clip_grad_norm_(model.parameters(), settings.clip_norm)):
                raise BassSynthError(
                    f"{checkpoint}: the loss at step {standing.step} is not a number, so training stopped with "
                    "the last good checkpoint kept; lower the recipe's learning_rate"
                )
            optimiser.step()
            standing.step += 1
            report(standing.step, f"loss {loss.item():.3f}")
            if standing.step % settings.checkpoint_steps == 0 or standing.step == settings.steps:
                _validate(model, validation, standing, name, seed)
                save_checkpoint(checkpoint, model, optimiser, standing)
    model.load_state_dict(standing.best_weights)
    model.eval()
    return standing


def _seeded(*keys: int) -> np.random.Generator:
    random = np.random.default_rng(keys)
    torch.manual_seed(int(random.integers(2**62)))
    return random


def _validate(model: nn.Module, validation: Loss, standing: Standing, name: str, seed: int) -> None:
    model.eval()
    with torch.no_grad():
        loss = float(np.mean([validation(_seeded(seed, 1, batch)).item() for batch in range(_VALIDATION_BATCHES)]))
    log.info("%s, step %d: validation loss %.4f", name, standing.step, loss)
    if loss < standing.best_loss or not standing.best_weights:
        standing.best_step, standing.best_loss = standing.step, loss
        standing.best_weights = {name: value.clone() for name, value in model.state_dict().items()}
