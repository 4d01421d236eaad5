"""What a voice learns from: a fetched library of single notes, or a player's recordings."""

from pathlib import Path

from bass_synth.corpus.library import holds_single_notes
from bass_synth.training.composing import library_material
from bass_synth.training.examples import Material
from bass_synth.training.recipe import Recipe
from bass_synth.training.start import Start


def gather_material(
    folder: Path, recipe: Recipe, work: Path, *, start: Start | None = None, name: str = "bass"
) -> Material:
    """Recordings become one bass called `name`, and `start` plays what they lack."""
    if holds_single_notes(folder):
        return library_material(folder, recipe, work)
    from bass_synth.training.own_recordings import recorded_material  # the aligner is slow to import

    return recorded_material(folder, recipe, start, name)
