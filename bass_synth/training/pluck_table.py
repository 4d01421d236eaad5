"""Gathering a voice's table of plucks from its examples."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from bass_synth.audio.levels import excerpt
from bass_synth.audio.mel import RATE_HZ
from bass_synth.audio.string_analysis import release_delay_s
from bass_synth.audio.strings import LEAD, RELEASE_S
from bass_synth.score.techniques import Sustain
from bass_synth.synthesis.plucks import PluckTable
from bass_synth.training.examples import Example

_QUIET_AFTER_S = RELEASE_S / 2


def pluck_table(examples: Sequence[Example]) -> PluckTable:
    """One pluck for each take that a bass used for a technique at a pitch, with the velocity that is typical of it."""
    distinct = {}
    velocities: dict[object, list[int]] = defaultdict(list)
    delays: dict[object, list[float]] = defaultdict(list)
    for example in examples:
        phrase = example.phrase
        for index, (span, pluck, take) in enumerate(zip(example.spans, phrase.plucks, phrase.takes, strict=True)):
            note, source = span.note, example.sources.get(index, 0)
            played = velocities[source or (take, note.attack)]
            played.append(note.velocity)
            late = delays[take, note.attack, Sustain.SUSTAIN if note.sustain == Sustain.MUTE else note.sustain]
            if not example.has_chords and (span.before is None or note.start_s > span.before.end_s + _QUIET_AFTER_S):
                sound = excerpt(phrase.audio, round(note.start_s * RATE_HZ) - LEAD, span.samples)
                late.append(release_delay_s(sound) * pluck.tuning.f0_hz)
            distinct[example.bass, note.attack, note.sustain, note.pitch, take] = note, pluck, source, played, late
    return PluckTable.of(
        (
            key[0],
            replace(note, velocity=round(median(played))),
            pluck._replace(late_periods=median(late or [0])),
            source,
        )
        for key, (note, pluck, source, played, late) in sorted(distinct.items(), key=lambda item: item[0])
    )
