"""A voice's card: what it learned from, under which licences, and which techniques nobody recorded."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bass_synth.audio.mel import HOP_S
from bass_synth.corpus.library import NoteLibrary
from bass_synth.corpus.sampler import Sampler
from bass_synth.files import write_text
from bass_synth.synthesis.folder import CARD_FILE, DESCRIPTION_FILE, VOICE_FORMAT, Description
from bass_synth.training.composing import recorded_techniques
from bass_synth.training.examples import Example


def describe_data(
    data: Path, library: NoteLibrary, basses: Sequence[str], examples: Sequence[Example], trios: int
) -> dict[str, Any]:
    sources = {}
    if (table := library.folder / "sources.csv").exists():
        with table.open(encoding="utf-8-sig", newline="") as file:
            sources = {row.pop("bass", ""): row for row in csv.DictReader(file)}
    return {
        "minutes": round(sum(len(example.mel) for example in examples) * HOP_S / 60, 1),
        "notes": sum(len(example.spans) for example in examples),
        "basses": {
            bass: sources.get(bass, {})
            | {"recorded": [" + ".join(technique) for technique in recorded_techniques(Sampler(library, bass))]}
            for bass in basses
        },
        "songs": len(list((data / "songs").glob("*.mid"))),
        "trios": trios,
    }


def write_card(folder: Path, description: Description) -> None:
    data = description.training["data"]
    lines = [
        "# A bass-synth voice",
        "",
        f"Format {VOICE_FORMAT}. Its default bass is `{description.basses[0]}`. `{DESCRIPTION_FILE}` holds the recipe, "
        "the seed and the validation losses.",
        "",
        "## Data",
        "",
        f"{data['minutes']:g} minutes of phrases ({data['notes']:,} notes), composed from the training split of these "
        "recordings. Their technique labels are model-labelled, from each library's own description and file names.",
        "",
        "| Bass | Instrument | Recorded by | Origin | Licence | Recorded techniques |",
        "|---|---|---|---|---|---|",
    ]
    for bass, facts in data["basses"].items():
        cells = [facts.get(name) or "not stated" for name in ("instrument", "recorded_by", "origin", "licence")]
        lines.append("| " + " | ".join([f"`{bass}`", *cells, ", ".join(facts["recorded"])]) + " |")
    lines += [
        "",
        "`none` is a dead note. **Every other technique is derived** from these recordings by signal processing, or "
        "moved over from another bass. So are pitches and velocities that were not recorded.",
    ]
    if data["songs"]:
        lines += ["", f"Some rhythms come from {data['songs']} songs of the Freedoom project (BSD-3-Clause)."]
    feel = (
        f"The feel of `--timing model` is that of the double bassists of {data['trios']} jazz trios, from the Jazz "
        "Trio Database and its annotators (MIT). It is the same for every bass and technique."
    )
    lines += ["", "## Feel", "", feel if data["trios"] else "This voice learned no feel."]
    write_text(folder / CARD_FILE, "\n".join(lines) + "\n")
