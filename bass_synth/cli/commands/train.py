from pathlib import Path
from typing import Annotated

import typer

from bass_synth.errors import needs_extra


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A data folder that `fetch` has filled.")],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="VOICE", help="The voice folder to write.")],
    config: Annotated[str, typer.Option(metavar="NAME|FILE", help="The recipe: cpu, smoke or a TOML file.")] = "cpu",
    work: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where the corpus and checkpoints go. Default: VOICE-work.")
    ] = None,
) -> None:
    """Train a voice. Run it again to resume.

    \b
    Example:
      bass-synth train corpus -o my-voice --config cpu
    """
    with needs_extra("train"):
        from bass_synth.training.recipe import read_recipe
        from bass_synth.training.voice_job import train_voice

    train_voice(folder, output, read_recipe(config), work or output.absolute().with_name(f"{output.name}-work"))
    typer.echo(f"wrote {output}", err=True)
