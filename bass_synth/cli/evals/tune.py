"""`bass-synth eval tune`"""

from pathlib import Path
from typing import Annotated, Literal

import typer


def command(
    data: Annotated[Path, typer.Argument(help="The folder that holds songs/ and notes/.")],
    take: Annotated[
        Literal["rendered", "real"], typer.Option(help="Play the bass by the voice, or from held-out recorded notes.")
    ] = "rendered",
    seconds: Annotated[float, typer.Option(min=20, max=90, help="How much of each song to play.")] = 30.0,
    voice: Annotated[Path | None, typer.Option(help="The voice that renders the notes.")] = None,
    soundfont: Annotated[
        Path | None, typer.Option(help="The General MIDI SoundFont for the band. [default: Debian's FluidR3_GM]")
    ] = None,
    cache: Annotated[Path | None, typer.Option(help="A folder in which to keep the backing tracks.")] = None,
) -> None:
    """Measure the error that `tune` leaves on unseen songs. Needs FluidSynth.

    \b
    Example:
      bass-synth eval tune corpus --take real
    """
    import tempfile

    import numpy as np

    from bass_synth.errors import BassSynthError
    from bass_synth.evaluation.tune_errors import CASES, held_out_players, song_errors
    from bass_synth.evaluation.vibrato_depth import voice_player
    from bass_synth.pitch.band_songs import DEFAULT_SOUNDFONT, read_band_songs, render_backing
    from bass_synth.progress import progress
    from bass_synth.synthesis.voice import Voice

    if take == "real":
        players = held_out_players(data / "notes")
    else:
        loaded = Voice.load(voice)
        players = [voice_player(loaded, bass) for bass in loaded.basses]
    songs = [song for song in read_band_songs(data / "songs") if song.split == "test"]
    if not songs:
        raise BassSynthError(f"{data / 'songs'}: holds no song of the test split; add more songs")
    errors = []
    with tempfile.TemporaryDirectory() as scratch, progress("tuning songs", len(songs)) as report:
        for number, song in enumerate(songs):
            report(number)
            backing = render_backing(song, cache=cache or Path(scratch), soundfont=soundfont or DEFAULT_SOUNDFONT)
            play = players[number % len(players)]
            errors.append(song_errors(song, backing, play, seconds=seconds, random=np.random.default_rng(number)))
    every = np.abs(np.hstack(errors))
    print(f"{len(songs)} songs, {every.shape[1]} notes")
    print(f"{'cents':<20} {'RMS':>6} {'median':>7} {'over 50':>8}")
    for case, cents in zip(CASES, every, strict=True):
        print(f"{case:<20} {np.sqrt(np.mean(cents**2)):6.1f} {np.median(cents):7.1f} {np.mean(cents > 50):8.1%}")
