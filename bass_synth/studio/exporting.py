"""The tab.json and the command that give the page's sound without the page."""

import json
import shlex
from pathlib import Path, PurePath
from typing import Any

from bass_synth import Score
from bass_synth.score.limits import MAX_TEXT_BYTES
from bass_synth.score.text import plain_word, read_json
from bass_synth.studio.takes import Choices


def tab_json_text(score: Score, edits: dict[int, dict[str, Any]], opened: Path | None) -> str:
    """The tab.json that was opened, if any, followed by an entry for each edited note. One entry to a line."""
    document = {plain_word(key): value for key, value in read_json(opened, MAX_TEXT_BYTES).items()} if opened else {}
    entries = list(document.pop("notes", None) or [])
    for index, edit in sorted(edits.items()):
        # With its place spelled out, an entry is refused rather than misapplied once the score has changed.
        note = score.notes[index]
        entries.append({"index": index, "bar": note.bar, "beat": note.beat, "pitch": note.pitch} | edit)
    head = "".join(f"  {json.dumps(key)}: {json.dumps(value)},\n" for key, value in document.items())
    lines = ",\n".join(f"    {json.dumps(entry)}" for entry in entries)
    return f'{{\n{head}  "notes": [\n{lines}\n  ]\n}}\n'


def download_names(score_name: str) -> dict[str, str]:
    stem = PurePath(score_name).stem
    return {"wav": f"{stem}-bass.wav", "techniques": f"{stem}.tab.json"}


def render_command(score_name: str, score: Score, choices: Choices, voice: Path | None) -> str:
    options = {
        "--techniques": download_names(score_name)["techniques"],
        "--track": score.part.number if score.part and (len(score.parts) > 1 or score.part.drums) else None,
        "--style": choices.style,
        "--voice": voice and voice.absolute(),
        "--bass": choices.bass,
        "--timing": None if choices.timing == "score" else choices.timing,
    }
    flags = [str(word) for flag, value in options.items() if value for word in (flag, value)]
    return shlex.join(["bass-synth", "render", f"./{score_name}" if score_name[0] == "-" else score_name, *flags])
