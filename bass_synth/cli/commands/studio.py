from pathlib import Path
from typing import Annotated

import typer

from bass_synth.cli import score_options as options
from bass_synth.errors import BassSynthError, needs_extra


def command(
    score: Annotated[
        Path | None, typer.Argument(metavar="SCORE", help="A MIDI, Guitar Pro or MusicXML file to start with.")
    ] = None,
    techniques: options.TechniquesOption = None,
    track: options.TrackOption = None,
    voice: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The voice that plays.", show_default="the shipped one")
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=65535, help="The page's port.", show_default="8741, or a free one"),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")] = False,
) -> None:
    """Open a page to hear and edit techniques, or to hum a line.

    \b
    Example:
      bass-synth studio song.mid
    """
    if score is None and (techniques or track):
        raise BassSynthError("--techniques and --track need a score, as in: bass-synth studio song.mid --track 2")
    with needs_extra("studio"):
        from bass_synth.studio.server import serve

    serve(score=score, techniques=techniques, track=track, voice=voice, port=port, open_browser=not no_browser)
