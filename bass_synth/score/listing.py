"""A score as JSON data and as tables."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from bass_synth.score.choosing import instrument_name
from bass_synth.score.notes import Note, Score
from bass_synth.score.text import pitch_name


def expression_fields(note: Note) -> dict[str, Any]:
    """The expression that a note has, as tab.json spells it."""
    vibrato = note.vibrato
    fields = {
        "bend": [[round(at, 6), round(semitones, 6)] for at, semitones in note.bend],
        "vibrato": vibrato and {"rate": vibrato.rate_hz, "cents": vibrato.cents, "start": round(vibrato.start, 6)},
        "slide_in": note.slide_in,
        "slide": note.slide,
        "let_ring": note.let_ring,
    }
    return {name: value for name, value in fields.items() if value}


def score_json(score: Score) -> dict[str, Any]:
    return {
        "parts": [asdict(part) | {"chosen": part == score.part} for part in score.parts],
        "bars": score.bars,
        "notes": [
            {
                "index": note.index,
                "bar": note.bar,
                "beat": note.beat,
                "start": round(note.start_s, 6),
                "end": round(note.end_s, 6),
                "pitch": note.pitch,
                "velocity": note.velocity,
                "attack": note.attack,
                "sustain": note.sustain,
                **({} if note.string is None else {"string": note.string, "fret": note.fret}),
                **expression_fields(note),
            }
            for note in score.notes
        ],
    }


def score_tables(score: Score) -> Iterator[str]:
    """The lines of a table of parts, a table of notes and a summary."""
    parts = [
        (
            f"{'*' if part == score.part else ' '} {part.number}",
            part.channel or "",
            instrument_name(part),
            part.notes,
            f"{pitch_name(part.lowest or 0)} to {pitch_name(part.highest or 0)}" if part.notes else "",
            part.name,
        )
        for part in score.parts
    ]
    yield from _table(("part", "channel", "instrument", "notes", "range", "name"), "<><><<", parts)
    notes = [
        (
            note.index,
            note.bar,
            f"{note.beat:.2f}",
            f"{note.start_s:.3f}",
            f"{note.end_s:.3f}",
            f"{note.pitch} {pitch_name(note.pitch)}",
            note.velocity,
            note.attack,
            note.sustain,
            ", ".join(_expression_words(note)),
        )
        for note in score.notes
    ]
    headings = ("index", "bar", "beat", "start", "end", "pitch", "velocity", "attack", "sustain", "expression")
    yield from _table(headings, ">>>>><><<<", notes)
    yield f"notes: {len(score.notes)}, bars: {score.bars}, seconds: {score.end_s:.1f}"


def _expression_words(note: Note) -> Iterator[str]:
    if note.slide_in:
        yield f"slide from {note.slide_in}"
    if note.bend:
        yield f"bend {max((semitones for _, semitones in note.bend), key=abs):+g}"
    if note.vibrato:
        yield "vibrato"
    if note.slide:
        yield f"slide {note.slide}"
    if note.let_ring:
        yield "let ring"


def _table(headings: Sequence[str], alignments: str, rows: Sequence[Sequence[object]]) -> Iterator[str]:
    if not rows:
        return
    cells = [headings, *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        columns = zip(row, alignments, widths, strict=True)
        yield "  ".join(f"{cell:{side}{width}}" for cell, side, width in columns).rstrip()
    yield ""
