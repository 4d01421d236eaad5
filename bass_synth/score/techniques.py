"""The playing techniques: seven ways to start a note and four ways to let it ring."""

from enum import StrEnum


class Attack(StrEnum):
    FINGER = "finger"
    PICK = "pick"
    THUMP = "thump"
    THUMB_UP = "thumb-up"
    PLUCK = "pluck"
    HAMMER_ON = "hammer-on"
    PULL_OFF = "pull-off"


class Sustain(StrEnum):
    SUSTAIN = "sustain"
    MUTE = "mute"
    HARMONICS = "harmonics"
    NONE = "none"


LEGATO_ATTACKS = frozenset({Attack.HAMMER_ON, Attack.PULL_OFF})

ATTACK_SYMBOLS = {
    Attack.FINGER: "fng",
    Attack.PICK: "pck",
    Attack.THUMP: "thm",
    Attack.THUMB_UP: "thu",
    Attack.PLUCK: "plk",
    Attack.HAMMER_ON: "ham",
    Attack.PULL_OFF: "pul",
}
SUSTAIN_SYMBOLS = {Sustain.SUSTAIN: "sus", Sustain.MUTE: "mut", Sustain.HARMONICS: "har"}
PAUSE_SYMBOL = "pau"
