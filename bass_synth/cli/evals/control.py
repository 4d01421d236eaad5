from pathlib import Path
from typing import Annotated

import typer

from bass_synth.errors import needs_extra


def command(
    data: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that `fetch` filled.")],
    voice: Annotated[
        list[Path] | None,
        typer.Option(metavar="DIR", help="A voice to measure. Repeatable.", show_default="the shipped one"),
    ] = None,
    bass: Annotated[
        str | None, typer.Option(metavar="NAME", help="The bass to measure.", show_default="the first voice's first")
    ] = None,
    lines: Annotated[int, typer.Option(metavar="N", min=1, help="How many six-second lines to play.")] = 12,
) -> None:
    """Measure technique control, as in the paper's Table 8.

    The score is the DTW distance to the sampler's playing of the changed technique.

    \b
    Example:
      bass-synth eval control corpus
    """
    with needs_extra("align"):
        from bass_synth.evaluation.passages import bass_of, load_voices, sampler_of
        from bass_synth.evaluation.technique_control import control_table, voice_player

    voices = load_voices(voice)
    bass = bass_of(next(iter(voices.values())), bass)
    players = {name: voice_player(loaded, bass_of(loaded, bass)) for name, loaded in voices.items()}
    print(control_table(sampler_of(data, bass), players, lines))
