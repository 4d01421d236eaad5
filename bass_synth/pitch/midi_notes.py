"""Heard notes as a MIDI file."""

from collections.abc import Sequence
from pathlib import Path

import mido

from bass_synth.errors import BassSynthError
from bass_synth.files import replacing
from bass_synth.score.played import PlayedNote

_TICKS_PER_QUARTER = 960
_TEMPO_BPM = 120
_FINGERED_BASS = 33


def check_midi_path(path: Path) -> None:
    if path.suffix.lower() not in (".mid", ".midi"):
        raise BassSynthError(f"{path}: the notes are written as MIDI; use a name that ends in .mid")


def write_midi(path: Path, notes: Sequence[PlayedNote]) -> None:
    """Write notes that never overlap at their own times, on no grid."""
    midi = mido.MidiFile(type=0, ticks_per_beat=_TICKS_PER_QUARTER)
    track = midi.add_track("Bass")
    track.append(mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(_TEMPO_BPM)))
    track.append(mido.Message("program_change", program=_FINGERED_BASS))
    now = 0
    for note in notes:
        for kind, time_s in (("note_on", note.start_s), ("note_off", note.end_s)):
            wait = max(round(time_s * _TICKS_PER_QUARTER * _TEMPO_BPM / 60) - now, 0)
            track.append(mido.Message(kind, note=note.pitch, velocity=note.velocity, time=wait))
            now += wait
    with replacing(path) as temporary:
        midi.save(temporary)
