"""Composing the training corpus from a library of notes and a folder of songs."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from bass_synth.audio.mel import log_mel
from bass_synth.corpus import lines
from bass_synth.corpus.library import NoteLibrary
from bass_synth.corpus.sampler import Sampler
from bass_synth.errors import BassSynthError
from bass_synth.files import make_folder
from bass_synth.progress import progress
from bass_synth.score.played import PlayedNote
from bass_synth.score.playing import played_notes
from bass_synth.score.reading import read_score
from bass_synth.score.techniques import Attack, Sustain
from bass_synth.training.examples import Example, load_example, save_example
from bass_synth.training.recipe import CorpusRecipe

_SONG_SHARE = 0.12
_HELD_SHARE = 0.2
_CHORD_SHARE = 0.03


def compose_corpus(
    library: NoteLibrary, songs_folder: Path, recipe: CorpusRecipe, cache: Path, seed: int
) -> list[Example]:
    """Each phrase is kept in `cache`, and composed only if it is not there yet."""
    make_folder(cache)
    songs: list[list[PlayedNote]] | None = None
    examples: list[Example] = []
    done_s = 0.0
    with progress("composing phrases", 60 * sum(recipe.minutes.values())) as report:
        for bass, (name, minutes) in enumerate(recipe.minutes.items()):
            sampler = Sampler(library, name)
            goal_s = done_s + 60 * minutes
            while done_s < goal_s:
                path = cache / f"{len(examples):05}.safetensors"
                if not path.exists():
                    songs = _bass_parts(songs_folder) if songs is None else songs
                    random = np.random.default_rng((seed, len(examples)))
                    phrase = sampler.play(
                        _line(random, sampler, songs, recipe.phrase_s), seed=int(random.integers(2**32))
                    )
                    save_example(path, Example(bass, phrase, log_mel(phrase.audio).astype(np.float16)))
                examples.append(load_example(path))
                done_s += examples[-1].spans[-1].stop_s
                report(done_s)
    return examples


def recorded_techniques(sampler: Sampler) -> list[lines.Technique]:
    return [
        (attack, sustain) for attack in Attack for sustain in Sustain if sampler.deriver.is_recorded(attack, sustain)
    ]


def _line(
    random: np.random.Generator, sampler: Sampler, songs: Sequence[list[PlayedNote]], seconds: float
) -> list[PlayedNote]:
    draw = random.random()
    if draw < _HELD_SHARE:
        line = lines.held_note(random)
    elif songs and draw > 1 - _SONG_SHARE:
        line = lines.song_excerpt(random, songs[random.integers(len(songs))], seconds / 2)
    else:
        line = lines.generated_line(random, seconds)
    ringing = [technique for technique in recorded_techniques(sampler) if technique[1] != Sustain.NONE]
    line = lines.with_techniques(random, line, ringing)
    return lines.with_double_stops(random, line) if random.random() < _CHORD_SHARE else line


def _bass_parts(folder: Path) -> list[list[PlayedNote]]:
    """The songs that have a bass part. Which part each one uses is of no interest here, so nothing is logged."""
    parts = []
    logging.disable(logging.WARNING)
    try:
        for path in sorted(folder.glob("*.mid")):
            try:
                parts.append(played_notes(read_score(path)))
            except BassSynthError:
                continue
    finally:
        logging.disable(logging.NOTSET)
    return [part for part in parts if part]
