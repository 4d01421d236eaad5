from pathlib import Path
from typing import Annotated

import typer

from bass_synth.errors import needs_extra


def command(
    data: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that holds singing/ and lines/.")],
) -> None:
    """Measure how well `transfer` hears pitch and notes.

    \b
    Example:
      bass-synth eval transfer corpus
    """
    with needs_extra("align"):
        from bass_synth.evaluation.transfer_accuracy import Hearing, follow_singer, hear_lines

    singer = follow_singer(data / "singing/vocadito_1.flac", data / "singing/vocadito_1_f0.csv")
    print(f"voiced frames within 50 cents  {singer.in_tune_share:.1%}")
    print(f"level in the rests             {singer.rests_db:.0f} dB")
    print(f"speed on one core              {singer.times_real_time:.0f} times real time")
    lines = hear_lines(data / "lines")
    lines.append(Hearing("all", *(sum(counts) for counts in zip(*(line[1:] for line in lines), strict=True))))
    print(f"\n{'line':<6} {'played':>6} {'heard':>6} {'match':>6} {'F':>6}")
    for line in lines:
        print(f"{line.line:<6} {line.played:6} {line.heard:6} {line.matched:6} {line.f_measure:6.3f}")
