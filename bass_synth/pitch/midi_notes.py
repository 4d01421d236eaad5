"""Heard notes as a MIDI file."""

from pathlib import Path

from bass_synth.errors import BassSynthError
from bass_synth.score.writing import write_midi

__all__ = ["check_midi_path", "write_midi"]


def check_midi_path(path: Path) -> None:
    if path.suffix.lower() not in (".mid", ".midi"):
        raise BassSynthError(f"{path}: the notes are written as MIDI; use a name that ends in .mid")
