from pathlib import Path
from typing import Annotated, Literal

import typer


def command(
    data: Annotated[
        Path | None, typer.Argument(metavar="DIR", help="A folder that holds lines/, to measure real notes too.")
    ] = None,
    preset: Annotated[Literal["smooth", "paper"], typer.Option(help="The wavelet split.")] = "smooth",
    voice: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The voice that renders the notes.", show_default="the shipped one"),
    ] = None,
) -> None:
    """Measure notes' depth and pitch after `vibrato`.

    \b
    Example:
      bass-synth eval vibrato corpus
    """
    import numpy as np

    from bass_synth.evaluation import vibrato_depth as depth
    from bass_synth.synthesis.voice import Voice

    lines = depth.real_notes(data / "lines") if data else []
    player = Voice.load(voice)
    play = depth.voice_player(player, player.basses[0])
    wavering = depth.rendered_notes(play, depth_cents=30)
    print("notes     count scale   depth error: median worst   mean moved, cents: median worst   both in bounds")
    for name, takes in (("rendered", [wavering]), ("real", lines)):
        if takes:
            errors = np.hstack([depth.scaling_errors(*take, preset) for take in takes])
            for scale, notes in zip(depth.SCALES, errors, strict=True):
                median, worst, good = np.median(notes, axis=0), notes.max(axis=0), (notes < (0.2, 3)).all(axis=1).sum()
                figures = f"{median[0]:21.0%} {worst[0]:5.0%} {median[1]:27.1f} {worst[1]:5.1f} {good:16}"
                print(f"{name:<9} {len(notes):5} {scale:5g} {figures}")
    added = depth.converted_swings(*depth.rendered_notes(play, depth_cents=0), "vibrato")
    (least_cents, _, slowest_hz), (most_cents, _, fastest_hz) = added.min(axis=0), added.max(axis=0)
    print(
        f"\nstraight to vibrato: {slowest_hz:.1f} to {fastest_hz:.1f} Hz, {least_cents:.0f} to {most_cents:.0f} cents"
    )
    print(
        f"vibrato to straight: at most {depth.converted_swings(*wavering, 'straight')[:, 0].max():.1f} of 30 cents left"
    )
