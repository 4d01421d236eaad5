"""Fitting the trained vocoder to each recorded pitch and layer, so that it plays the middle of their takes."""

from collections.abc import Callable, Sequence
from functools import partial
from statistics import fmean
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from bass_synth.audio.levels import fade_ends
from bass_synth.audio.mel import HOP, HOP_S, mel_at
from bass_synth.audio.string_analysis import measure_pluck, release_delay_s
from bass_synth.audio.strings import LEAD, Pluck
from bass_synth.corpus.sampler import nominal_level_db
from bass_synth.corpus.shaping import LEVEL_SAMPLES
from bass_synth.corpus.sources import RecordedSource
from bass_synth.labels.spans import Span
from bass_synth.models.source_fits import SourceFits
from bass_synth.models.spectral_loss import SpectralLoss, distances_db
from bass_synth.models.string_vocoder import StringVocoderModel
from bass_synth.score.played import PlayedNote
from bass_synth.synthesis import noise
from bass_synth.synthesis.knots import Source, join_inputs, note_inputs, steady_knots_s
from bass_synth.training.examples import padded_batch
from bass_synth.training.vocoder_stage import noise_sources, synthesis_arrays, synthesize

MelPredictor = Callable[[PlayedNote, int], np.ndarray]
"""From a note and the number of its bass to the mel that the voice would play it with."""


class _Hearing(NamedTuple):
    """A source also plays the pitches beside its own, and its pluck may fall anywhere between two frames."""

    share: float
    blocks: int = 72
    semitones: int = 0
    start_frames: float = 40.0


_HEARINGS = (
    _Hearing(0.28),
    _Hearing(0.28, start_frames=70.5),
    _Hearing(0.15, semitones=-1, start_frames=20.25),
    _Hearing(0.15, semitones=1, start_frames=100.75),
    _Hearing(0.14, blocks=240),
)
_HELD_ON_S = 0.2
_STAGGERS = (0.1, 0.35, 0.6, 0.85)
_LEVEL_WEIGHT = 0.1
_NEIGHBOURS_WEIGHT = 0.25
"""Two or three takes leave much to chance, so the layers beside them are heard a little too."""
_OUTLYING_DB = 4.0
_ROUNDED_DB = 1.5


class _View:
    """Some sources at one length and transposition: what the vocoder makes of them unfitted, and their takes."""

    def __init__(
        self, sources: Sequence[RecordedSource], model: StringVocoderModel, predict_mel: MelPredictor, hearing: _Hearing
    ) -> None:
        self.blocks, self._loss = hearing.blocks, SpectralLoss()
        knots_s = steady_knots_s(0, self.blocks + 1)
        notes, targets, levels_db = [], [], []
        self.plucks: list[list[Pluck]] = []
        for source in sources:
            note = source.note(hearing.start_frames * HOP_S, self.blocks * HOP_S + _HELD_ON_S, hearing.semitones)
            read_mel = partial(mel_at, predict_mel(note, source.bass))
            notes.append(note_inputs(Span(note, None, None), source.bass, Source(), knots_s, read_mel))
            sounds = [source.sound(take, note) for take in (*source.takes, *source.neighbours)]
            self.plucks.append([measure_pluck(audio, tuning) for audio, tuning, _ in sounds[: len(source.takes)]])
            takes = torch.from_numpy(np.stack([fade_ends(sound.audio[: self.blocks * HOP], LEAD) for sound in sounds]))
            targets.append(self._middle_spectra(source, takes))
            levels_db.append(nominal_level_db(note))
        self._targets = [
            [torch.stack(scale) for scale in zip(*scales, strict=True)] for scales in zip(*targets, strict=True)
        ]
        self._levels_db = torch.tensor(levels_db)
        self._inputs = {name: torch.from_numpy(array) for name, array in join_inputs(notes).items()}
        with torch.no_grad():
            self._controls = model(**self._inputs)

    def _middle_spectra(self, source: RecordedSource, takes: Tensor) -> list[list[Tensor]]:
        """For each stagger and each scale."""
        weights = [1 / len(source.takes) for _ in source.takes]
        weights += [_NEIGHBOURS_WEIGHT / len(source.neighbours) for _ in source.neighbours]
        spectra = [self._loss.spectra(_at_unit_level(takes), stagger) for stagger in _STAGGERS]
        return [[_middle(scale, torch.tensor(weights)) for scale in scales] for scales in spectra]

    def pluck_as(self, turns: Sequence[int]) -> None:
        """Give each source the phases and the stiffness of one of its takes."""
        chosen = [plucks[turn % len(plucks)] for plucks, turn in zip(self.plucks, turns, strict=True)]
        self._batch = padded_batch([synthesis_arrays(pluck, self.blocks * HOP, 0, self.blocks) for pluck in chosen])

    def sounds(self, fits: SourceFits, random: np.random.Generator) -> Tensor:
        numbers = torch.arange(len(self.plucks))[:, None]
        seconds, owner = self._inputs["clock"][:, 0], self._inputs["owner"]
        fitted_trims, shifts, fitted_opening = fits(numbers, torch.ones(numbers.shape), seconds, owner)
        envelope, trims, _, gains, opening, buzz_depth = self._controls
        controls = (envelope, trims + fitted_trims, shifts, gains, opening + fitted_opening, buzz_depth)
        rasp = noise_sources(noise.noise_blocks(int(random.integers(noise.NOISE_BLOCKS)), self.blocks))
        return synthesize(controls, self._batch | rasp) * self._batch["window"]

    def errors_db(self, fits: SourceFits, random: np.random.Generator) -> Tensor:
        """For each source. Tone and level are judged apart: the middle of several spectra has less energy than they."""
        sounds, stagger = self.sounds(fits, random), int(random.integers(len(_STAGGERS)))
        spectra = self._loss.spectra(_at_unit_level(sounds), _STAGGERS[stagger])
        tone_db = distances_db(spectra, self._targets[stagger], _ROUNDED_DB)
        return tone_db + _LEVEL_WEIGHT * (_opening_level_db(sounds) - self._levels_db).square()


def _middle(spectra_db: Tensor, weights: Tensor) -> Tensor:
    """Huber's mean over the first axis, in which one stray take counts for little."""
    trust = weights[:, None, None]
    for _ in range(4):
        middle = (spectra_db * trust).sum(dim=0) / trust.sum(dim=0)
        trust = weights[:, None, None] / (spectra_db - middle).abs().clamp(min=_OUTLYING_DB)
    return middle


def _at_unit_level(audio: Tensor) -> Tensor:
    return audio * (audio.square().mean(dim=-1, keepdim=True) + 1e-14).rsqrt()


def _opening_level_db(audio: Tensor) -> Tensor:
    return 10 * torch.log10(audio[:, LEAD : LEAD + LEVEL_SAMPLES].square().mean(dim=1) + 1e-14)


class SourceLearner(nn.Module):
    """Every step hears all of its sources at once, so that few steps are needed."""

    def __init__(self, sources: Sequence[RecordedSource], model: StringVocoderModel, predict_mel: MelPredictor) -> None:
        super().__init__()
        self.fits = SourceFits(len(sources))
        self._views = [_View(sources, model, predict_mel, hearing) for hearing in _HEARINGS]
        plain, errors_db = self._views[0], []
        for turn in range(max(len(source.takes) for source in sources)):
            plain.pluck_as([turn] * len(sources))
            errors_db.append(plain.errors_db(self.fits, np.random.default_rng(0)).detach())
        self._typical_takes = torch.stack(errors_db).argmin(dim=0).tolist()
        for view in self._views:
            view.pluck_as(self._typical_takes)

    def loss(self, random: np.random.Generator) -> Tensor:
        view = self._views[random.choice(len(_HEARINGS), p=[hearing.share for hearing in _HEARINGS])]
        return view.errors_db(self.fits, random).mean()

    def plucks(self) -> list[Pluck]:
        """What each source was fitted with, and the mean glide of its takes."""
        plain, plucks = self._views[0], []
        sounds = plain.sounds(self.fits, np.random.default_rng(0)).detach().numpy()
        for takes, turn, sound in zip(plain.plucks, self._typical_takes, sounds, strict=True):
            pluck = takes[turn % len(takes)]
            tuning = pluck.tuning._replace(glide_cents=fmean(take.tuning.glide_cents for take in takes))
            plucks.append(pluck._replace(tuning=tuning, late_periods=release_delay_s(sound) * tuning.f0_hz))
        return plucks
