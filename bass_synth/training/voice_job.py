"""Training a whole voice from a data folder: the corpus, the three models, the table of plucks and the card."""

import hashlib
import json
import logging
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch

from bass_synth.corpus.feel import read_feel
from bass_synth.corpus.library import NoteLibrary
from bass_synth.files import make_folder, replacing_folder
from bass_synth.models.sizes import Settings
from bass_synth.score.played import PlayedNote
from bass_synth.synthesis import folder as files
from bass_synth.synthesis.mel_track import MelTrack
from bass_synth.synthesis.network import Network
from bass_synth.synthesis.plucks import PluckTable
from bass_synth.training.card import describe_data, write_card
from bass_synth.training.composing import compose_corpus
from bass_synth.training.examples import Example, split_examples
from bass_synth.training.loop import optimise
from bass_synth.training.recipe import Recipe
from bass_synth.training.synthesis_stage import SynthesisLearner, Windows
from bass_synth.training.timing_stage import TimingLearner, composed_line, felt_line
from bass_synth.training.vocoder_stage import Excerpts, VocoderLearner

log = logging.getLogger(__name__)

_FEEL_VALIDATION_SHARE = 0.12
_TAKE_SHOWN_SHARE = 0.5


def train_voice(data: Path, output: Path, recipe: Recipe, work: Path) -> None:
    """`work` keeps the corpus and the checkpoints, named by the settings behind them, so that only new work is done."""
    files.check_replaceable(output)
    library = NoteLibrary(data / "notes")
    make_folder(work)
    job = _Job(recipe, work, _digest(recipe.seed, recipe.corpus, (library.folder / "index.csv").read_bytes()))
    examples = compose_corpus(library, data / "songs", recipe.corpus, work / f"corpus-{job.corpus}", recipe.seed)
    with replacing_folder(output) as voice:
        take_vectors = job.synthesis(examples, voice / files.SYNTHESIS_FILE)
        mels = _predicted_mels(examples, Network(voice / files.SYNTHESIS_FILE), take_vectors, recipe)
        job.vocoder(examples, mels, voice / files.VOCODER_FILE)
        feel = read_feel(data / "jazz-timing")
        job.timing(examples, feel, voice / files.TIMING_FILE)
        _pluck_table(examples).save(voice / files.PLUCKS_FILE)
        description = files.Description(
            basses=list(recipe.corpus.minutes),
            labels=recipe.synthesis.model.labels,
            timing_window_notes=recipe.timing.model.max_sequence,
            synthesis_window_frames=recipe.synthesis.model.max_sequence,
            training={
                "recipe": recipe.model_dump(),
                "data": describe_data(data, library, list(recipe.corpus.minutes), examples, len(feel)),
                "validation": job.results,
            },
        )
        files.write_description(voice, description)
        write_card(voice, description)


class _Job:
    def __init__(self, recipe: Recipe, work: Path, corpus: str) -> None:
        self.recipe, self.work, self.corpus = recipe, work, corpus
        self.basses = len(recipe.corpus.minutes)
        self.results: dict[str, dict[str, float]] = {}

    def synthesis(self, examples: Sequence[Example], path: Path) -> np.ndarray:
        """Returns the vector of each take."""
        recipe = self.recipe.synthesis
        torch.manual_seed(self.recipe.seed)
        learner = SynthesisLearner(recipe, self.basses, 1 + max(max(example.phrase.takes) for example in examples))
        parts = [Windows(part, recipe) for part in split_examples(examples, self.recipe.corpus.validation_share)]
        self._learn(learner, parts, path, recipe)
        return learner.take_vectors().detach().numpy()

    def vocoder(self, examples: Sequence[Example], mels: Sequence[np.ndarray], path: Path) -> None:
        recipe = self.recipe.vocoder
        torch.manual_seed(self.recipe.seed)
        pairs = split_examples(list(zip(examples, mels, strict=True)), self.recipe.corpus.validation_share)
        parts = [Excerpts(part, recipe.true_mel_share) for part in pairs]
        self._learn(VocoderLearner(recipe, self.basses), parts, path, recipe, self.recipe.synthesis)

    def timing(
        self, examples: Sequence[Example], feel: Sequence[tuple[list[PlayedNote], np.ndarray]], path: Path
    ) -> None:
        random = np.random.default_rng(self.recipe.seed)
        torch.manual_seed(self.recipe.seed)
        parts = split_examples([composed_line(example) for example in examples], self.recipe.corpus.validation_share)
        for part, trios in zip(parts, split_examples(feel, _FEEL_VALIDATION_SHARE), strict=True):
            part += [felt_line(rhythm, lags_s, self.basses, random) for rhythm, lags_s in trios]
        self._learn(TimingLearner(self.recipe.timing, self.basses), parts, path, self.recipe.timing)

    def _learn(self, learner: Any, parts: Sequence[Any], path: Path, *depends_on: Settings) -> None:
        checkpoint = self.work / f"{path.stem}-{_digest(self.corpus, *depends_on)}.safetensors"
        training, validation = (partial(learner.loss, part) for part in parts)
        standing = optimise(
            learner, training, validation, learner.recipe.training, checkpoint=checkpoint, seed=self.recipe.seed
        )
        learner.export(parts[0], path)
        self.results[path.stem] = {"best_step": standing.best_step, "loss": round(standing.best_loss, 4)}


def _digest(*causes: object) -> str:
    facts = [
        cause.model_dump(exclude_defaults=True) if isinstance(cause, Settings) else repr(cause) for cause in causes
    ]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:8]


def _predicted_mels(
    examples: Sequence[Example], network: Network, take_vectors: np.ndarray, recipe: Recipe
) -> list[np.ndarray]:
    """What the vocoder will be given at render time: some notes as their own take, the rest as the typical one."""
    log.info("predicting the corpus's mels for the vocoder")
    random, size = np.random.default_rng(recipe.seed), recipe.synthesis.model
    mels = []
    for example in examples:
        variety = take_vectors[example.phrase.takes] * (random.random((len(example.spans), 1)) < _TAKE_SHOWN_SHARE)
        track = MelTrack(network, example.spans, variety, example.bass, size.max_sequence, size.labels)
        mels.append(track.frames(0, len(example.mel)).astype(np.float16))
    return mels


def _pluck_table(examples: Sequence[Example]) -> PluckTable:
    """One pluck for each take that a bass used for a technique at a pitch."""
    distinct = {
        (example.bass, note.attack, note.sustain, note.pitch, take): (example.bass, note, pluck)
        for example in examples
        for note, pluck, take in zip(example.phrase.notes, example.phrase.plucks, example.phrase.takes, strict=True)
    }
    return PluckTable.of(distinct[key] for key in sorted(distinct))
