import json

import jsonschema
import pytest
from score.builders import SONGS, fretted, line, message, midi, musicxml, note, xml_note

from bass_synth.errors import BassSynthError
from bass_synth.score.entries import techniques_text
from bass_synth.score.notes import Vibrato
from bass_synth.score.reading import read_score
from bass_synth.score.tab_json import json_schema
from bass_synth.score.techniques import Attack, Sustain

EIGHTHS = midi(line([28] * 24, step=0.5, length=0.4))


def attacks(score):
    return [one.attack for one in score.notes]


def test_entries_select_and_later_ones_win(read):
    entries = [
        {"bars": [2, 3], "attack": "pick", "sustain": "mute"},
        {"bar": 3, "beat": 2.5, "attack": "slap"},
        {"index": 23, "attack": "pop", "vibrato": {"rate": 6, "cents": 20}},
    ]
    score = read(EIGHTHS, techniques={"default": {"attack": "thumb-up"}, "notes": entries})
    assert attacks(score) == ["thumb-up"] * 8 + ["pick"] * 11 + ["thump"] + ["pick"] * 3 + ["pluck"]
    assert [one.sustain for one in score.notes] == ["sustain"] * 8 + ["mute"] * 16
    assert score.notes[23].vibrato == Vibrato(6, 20)


def test_order_of_precedence(read):
    data = musicxml(xml_note(28, technical="<down-bow/>") * 2 + xml_note(28, technical=fretted(4, 0)))
    techniques = {"default": {"attack": "thump"}, "notes": [{"index": 0, "attack": "pluck"}]}
    assert attacks(read(data, techniques=techniques, style="finger")) == ["pluck", "pick", "thump"]
    picked = midi(message(0, "program_change", program=34) + line([28]))
    assert attacks(read(picked, techniques={"default": {"sustain": "mute"}})) == ["pick"]
    assert attacks(read(picked, techniques={"default": {"attack": "finger"}})) == ["finger"]
    assert attacks(read(picked, style="slap")) == ["thump"]


def test_a_beat_finds_played_in_notes_and_their_chords(read):
    data = midi(note(3.96, 4.2, 28) + note(3.98, 4.2, 35) + note(4.25, 4.5, 28))
    assert attacks(read(data, techniques={"notes": [{"bar": 2, "beat": 1, "attack": "pick"}]})) == [
        *("pick", "pick", "finger")
    ]
    assert attacks(read(data, techniques={"notes": [{"bar": 2, "beat": 1, "pitch": 35, "attack": "pick"}]})) == [
        *("finger", "pick", "finger")
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_however_it_is_saved_or_typed(read, tmp_path, encoding):
    text = '\r\n{" Notes": [{"INDEX": "1", "Attack ": " Hammer On", "sustain": "PALM_MUTE", "comment": "é"}]}'
    (tmp_path / "tab.json").write_bytes(text.encode(encoding))
    marked = read(EIGHTHS, techniques=tmp_path / "tab.json").notes[1]
    assert (marked.attack, marked.sustain) == (Attack.HAMMER_ON, Sustain.MUTE)


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ({"bar": 1, "attack": "thmup"}, 'did you mean "thump"'),
        ({"bar": 1, "sustain": "harmonix"}, 'did you mean "harmonic'),
        ({"bar": 1, "attack": "dead"}, 'write "sustain": "dead"'),
        ({"bar": 1, "technique": "pick"}, 'an "attack" and a "sustain"'),
        ({"bar": 1, "attack": "ghost"}, 'lower its "velocity"'),
        ({"bar": 1, "atack": "pick"}, 'did you mean "attack"'),
        ({"bars": "2 to 3"}, 'write [5, 8] or "5-8"'),
        ({"bar": "2-3"}, 'write "bars": "2-3"'),
        ({"pitch": "low E"}, 'such as "E1"'),
        ({"note": "E1"}, 'by "pitch"'),
        ({"bar": 0}, "bar: expected a whole number >= 1"),
        ({"bar": True}, "bar: expected a whole number"),
        ({"bar": 1, "vibrato": {"rate": 500}}, "vibrato.rate: expected a number <= 20"),
        ({"bar": 1, "bend": float("nan")}, "bend: expected a number"),
        ({"index": 24}, "indexes run from 0 to 23"),
        ({"bar": 4}, "matches no note"),
        ({"bars": [3, 2]}, "lower bar first"),
        ({"bar": 1, "beat": 1.25}, "nearest is on beat 1 of bar 1"),
        ({"attack": "pick"}, "names no notes"),
        ("pick", "expected an object"),
    ],
)
def test_a_bad_entry_is_quoted_with_its_cure(read, entry, said):
    with pytest.raises(BassSynthError) as caught:
        read(EIGHTHS, techniques={"notes": [entry]})
    assert json.dumps(entry) in str(caught.value)
    assert said in str(caught.value)


@pytest.mark.parametrize("text", ['{"notes": [}', "[" * 100_000, '{"notes": [], "notes": [{}]}', "[]", "9" * 9000, ""])
def test_bad_json_names_its_file(read, tmp_path, text):
    (tmp_path / "tab.json").write_text(text)
    with pytest.raises(BassSynthError, match=r"^\S*tab\.json: "):
        read(EIGHTHS, techniques=tmp_path / "tab.json")


@pytest.mark.parametrize(
    ("typed", "proper"),
    [({"bars": "2 - 3"}, {"bars": [2, 3]}), ({"bars": "2-"}, {"bars": [2, 3]}), ({"pitch": "E1"}, {"pitch": 28})],
)
def test_bars_and_pitches_may_be_typed_as_musicians_write_them(read, typed, proper):
    ours, expected = (read(EIGHTHS, techniques={"notes": [entry | {"attack": "pick"}]}) for entry in (typed, proper))
    assert Attack.PICK in [note.attack for note in ours.notes]
    assert ours.notes == expected.notes


def test_the_published_schema_is_the_model():
    published = json.loads((SONGS.parents[1] / "docs" / "tab.schema.json").read_text())
    assert published == json_schema()
    for example in SONGS.glob("*.json"):
        jsonschema.validate(json.loads(example.read_text()), published)
    jsonschema.validate({"notes": [{"bars": "5-8", "pitch": "F#1"}, {"bars": 5}]}, published)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"notes": [{"bar": 1, "attack": "bow"}]}, published)


def test_the_example_songs_use_every_technique():
    notes = [
        one for song in SONGS.glob("*.mid") for one in read_score(song, techniques=song.with_suffix(".json")).notes
    ]
    assert {one.attack for one in notes} == set(Attack)
    assert {one.sustain for one in notes} == set(Sustain)


@pytest.mark.parametrize("stem", ["groove", "ballad"])
def test_written_techniques_play_the_same(stem):
    score = read_score(SONGS / f"{stem}.mid", techniques=SONGS / f"{stem}.json")
    written = json.loads(techniques_text(score.notes))
    jsonschema.validate(written, json_schema())
    assert read_score(SONGS / f"{stem}.mid", techniques=written).notes == score.notes
