"""What a voice learns from: a fetched library of single notes, or a player's recordings."""

from pathlib import Path

from bass_synth.errors import BassSynthError
from bass_synth.training.composing import library_material
from bass_synth.training.examples import Material
from bass_synth.training.recipe import Recipe
from bass_synth.training.start import Start


def is_library(folder: Path) -> bool:
    return (folder / "notes" / "index.csv").exists()


def gather_material(
    folder: Path, recipe: Recipe, work: Path, *, start: Start | None = None, name: str = "bass"
) -> Material:
    """Recordings become one bass called `name`, and `start` plays what they lack."""
    if not folder.is_dir():
        raise BassSynthError(f"{folder}: is not a folder; name one of recordings, or one that `fetch` has filled")
    if is_library(folder):
        return library_material(folder, recipe, work)
    from bass_synth.training.own_recordings import recorded_material  # the aligner is slow to import

    return recorded_material(folder, recipe, start, name)
