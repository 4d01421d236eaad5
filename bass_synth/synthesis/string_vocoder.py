"""The string vocoder: from a mel, the pitch and the plucks to sound, a note at a time."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from bass_synth.audio.levels import fade_ends
from bass_synth.audio.mel import RATE_HZ
from bass_synth.audio.strings import LEAD, SHAPED_PARTIALS, Pluck, Tuning
from bass_synth.audio.warping import read_at
from bass_synth.labels.curves import curve_at
from bass_synth.labels.spans import Span
from bass_synth.synthesis.knots import MelReader, join_inputs, note_inputs
from bass_synth.synthesis.network import Network
from bass_synth.synthesis.noise import NOISE_BLOCKS
from bass_synth.synthesis.partials import HIGHEST_PARTIAL_HZ, PartialLayout, lay_out_partials
from bass_synth.synthesis.performance import Performance
from bass_synth.synthesis.pitch_path import PitchPath
from bass_synth.synthesis.plucks import PluckTable
from bass_synth.synthesis.string_sound import Controls, steady_sound

_FIRST_BATCH_KNOTS = 32
_BATCH_KNOTS = 512


class NotePlan(NamedTuple):
    span: Span
    pluck: Pluck
    path: PitchPath
    first_noise_block: int


PlannedNote = tuple[NotePlan, Controls]


class StringVocoder:
    def __init__(self, network: Network, plucks: PluckTable) -> None:
        self._network, self._plucks = network, plucks

    def plan(self, performance: Performance, bass: int, mels: Mapping[int, MelReader]) -> Iterator[list[PlannedNote]]:
        """The notes' controls in order of start, in batches that start small so that sound comes soon."""
        started = (
            (plans, [len(note["mel"]) for note in inputs], self._network.start(join_inputs(inputs)))
            for plans, inputs in self._batches(performance, bass, mels)
        )
        # One batch ahead, so that the network works on it while the caller sounds this one.
        for batch, _ in pairwise(chain(started, [None])):
            if batch:
                yield _controlled(batch[0], batch[1], batch[2].result())

    def _batches(
        self, performance: Performance, bass: int, mels: Mapping[int, MelReader]
    ) -> Iterator[tuple[list[NotePlan], list[dict[str, np.ndarray]]]]:
        tuning_cents = 1200 * math.log2(performance.a4_hz / 440)
        latest: dict[int, NotePlan] = {}
        plans, inputs, knots, goal = [], [], 0, _FIRST_BATCH_KNOTS
        for span, (chance, noise_chance) in zip(performance.spans, performance.chances[:, :2].tolist(), strict=True):
            strand = span.note.strand
            pluck, source = self._plucks.draw(bass, span.note, chance)
            if span.carries_on:
                pluck = pluck._replace(phases=_phases_when_left(latest[strand]), late_periods=0.0)
            path = PitchPath(span, pluck, tuning_cents)
            latest[strand] = NotePlan(span, pluck, path, int(noise_chance * NOISE_BLOCKS))
            plans.append(latest[strand])
            inputs.append(note_inputs(span, bass, source, path.knots_s(), mels[strand]))
            knots += len(inputs[-1]["mel"])
            if knots >= goal:
                yield plans, inputs
                plans, inputs, knots, goal = [], [], 0, min(2 * goal, _BATCH_KNOTS)
        if plans:
            yield plans, inputs


def _controlled(
    plans: Sequence[NotePlan], knot_counts: Sequence[int], outputs: Sequence[np.ndarray]
) -> list[PlannedNote]:
    *per_knot, openings, buzz_depths = outputs
    planned, first = [], 0
    for plan, count, opening, buzz_depth in zip(plans, knot_counts, openings, buzz_depths.tolist(), strict=True):
        envelope, trims, shifts, noise = (control[first : first + count] for control in per_knot)
        planned.append((plan, Controls(envelope, trims, shifts, noise, opening, buzz_depth)))
        first += count
    return planned


def sound_note(plan: NotePlan, controls: Controls) -> np.ndarray:
    """The note's samples from `plan.path.first_sample` on, faded to cross over with its neighbours."""
    path, note = plan.path, plan.span.note
    steady = steady_sound(
        controls,
        _layout(plan.pluck.tuning),
        plan.pluck,
        first_noise_block=plan.first_noise_block,
        highest_hz=HIGHEST_PARTIAL_HZ / path.top_speed,
    )
    sound = fade_ends(read_at(steady, path.places()), LEAD)
    if note.gain_db:
        sound *= 10 ** (curve_at(note.gain_db, (np.arange(len(sound)) - LEAD) / RATE_HZ) / 20)
    return sound


@lru_cache(maxsize=256)
def _layout(tuning: Tuning) -> PartialLayout:
    return lay_out_partials(tuning)


def _phases_when_left(plan: NotePlan) -> np.ndarray:
    """Where a note's partials stand when the next one takes over its vibration."""
    span, tuning = plan.span, plan.pluck.tuning
    hertz = tuning.partials_hz(SHAPED_PARTIALS)
    samples = plan.path.place_of(span.next_pluck_s - span.note.start_s)
    return (plan.pluck.phases + 2 * np.pi * hertz * samples / RATE_HZ) % (2 * np.pi)
