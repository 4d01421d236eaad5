import pytest
from score.builders import line, midi, note

from bass_synth.errors import BassSynthError


def techniques(score):
    return [f"{one.attack} {one.sustain}".removesuffix(" sustain") for one in score.notes]


def test_slap_thumps_low_notes_and_pops_octaves(read):
    data = midi(line([28, 40, 33, 45, 38, 50], step=0.5, length=0.3))
    assert techniques(read(data, style="Slap ")) == ["thump", "pluck"] * 3


def test_slap_doubles_the_thumb_on_fast_repeats(read):
    assert techniques(read(midi(line([28] * 4, step=0.2, length=0.15)), style="slap")) == ["thump", "thumb-up"] * 2


@pytest.mark.parametrize(("style", "plain"), [("finger", "finger"), ("pick", "pick"), ("slap", "thump")])
def test_close_legato_notes_are_slurred(read, style, plain):
    legato = midi(line([28, 30, 28, 30, 35, 35], step=0.5, length=0.55))
    assert techniques(read(legato, style=style)) == [plain, "hammer-on", "pull-off", plain, plain, plain]
    assert techniques(read(midi(line([28, 30, 28], step=0.5, length=0.4)), style=style)) == [plain] * 3


def test_muted(read):
    assert techniques(read(midi(line([28, 30], step=0.25, length=0.3)), style="muted")) == ["pick mute"] * 2


def test_unknown_style(read):
    with pytest.raises(BassSynthError, match='did you mean "slap"'):
        read(midi(line([28])), style="slop")


def test_keyswitches_latch_or_hold_and_are_not_played(read):
    switches = {"C0": "pick", "13": "Mute", "D0": "slap", "Eb0": {"sustain": "dead", "hold": True}}
    pressed = note(1.01, 1.2, 12) + note(1.9, 2, 13) + note(3, 3.1, 14) + note(3.9, 4.5, 15)
    score = read(midi(line([28] * 6) + pressed), keyswitches=switches)
    assert techniques(score) == ["finger", "pick", "pick mute", "thump", "thump none", "thump"]


@pytest.mark.parametrize(
    ("switches", "said"),
    [({"H9": "pick"}, "not a key"), ({"12": "pik"}, '"pick"'), ({"12": "pop", "C0": "pop"}, "twice")],
)
def test_bad_keyswitches(read, switches, said):
    with pytest.raises(BassSynthError, match=said):
        read(midi(line([28])), keyswitches=switches)
