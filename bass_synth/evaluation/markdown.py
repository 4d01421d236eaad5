"""Tables as the docs show them."""

from collections.abc import Iterable, Sequence

from bass_synth.score.text import printable


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Markdown that also lines up in a terminal. Floats get two decimals."""
    cells = [[_cell(value) for value in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in cells)


def _cell(value: object) -> str:
    return f"{value:.2f}" if isinstance(value, float) else printable(str(value), 200).replace("|", "\\|")
