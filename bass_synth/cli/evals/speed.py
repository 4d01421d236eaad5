from pathlib import Path
from typing import Annotated

import typer


def command(
    soundfont: Annotated[Path, typer.Option(metavar="FILE", help="What FluidSynth plays, if it is installed.")] = Path(
        "/usr/share/sounds/sf2/FluidR3_GM.sf2"
    ),
) -> None:
    """Time a three-minute song, whole and stage by stage. Run it on an idle machine.

    \b
    Example:
      bass-synth eval speed
    """
    from bass_synth.evaluation.speed import measure_speed

    typer.echo("| What | Cost |\n|---|---|")
    for name, cost in measure_speed(soundfont):
        typer.echo(f"| {name} | {cost} |")
