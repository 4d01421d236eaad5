// What can be done to notes. `edit` gives tab.json's fields for one note, or null to forget its edits.

const VELOCITY_STEP = 12;

const attack = (name, symbol, key, colour, hint) => (
  { name, symbol, key, colour, hint, has: (note) => note.attack === name, edit: () => ({ attack: name }) }
);
const sustain = (name, value, key, hint) => (
  { name, fill: value, key, hint, has: (note) => note.sustain === value, edit: () => ({ sustain: value }) }
);
const velocity = (step) => (note) => ({ velocity: Math.min(127, Math.max(1, note.velocity + step)) });

const ATTACKS = [
  attack("finger", "fng", "1", "#62aefc", "Plucked with a fingertip"),
  attack("pick", "pck", "2", "#f2d45c", "Struck with a plectrum"),
  attack("thump", "thm", "3", "#ff8a4c", "Slapped with the thumb"),
  attack("thumb-up", "thu", "4", "#c9a0ff", "The thumb's upstroke after a slap"),
  attack("pluck", "plk", "5", "#ff7aa8", "Popped: pulled until it snaps against the frets"),
  attack("hammer-on", "ham", "6", "#52d68f", "Sounded by a fretting finger coming down"),
  attack("pull-off", "pul", "7", "#8fe6ea", "Sounded by a fretting finger leaving"),
];

export const GROUPS = {
  Attack: ATTACKS,
  Sustain: [
    sustain("sustain", "sustain", "s", "Left to ring"),
    sustain("mute", "mute", "m", "Damped with the palm"),
    sustain("harmonics", "harmonics", "h", "A harmonic at the written pitch"),
    sustain("dead", "none", "x", "The attack alone, without a pitch"),
  ],
  Expression: [
    { name: "vibrato", key: "v", hint: "On or off", has: (note) => note.vibrato, edit: (_, isOn) => ({ vibrato: !isOn }) },
    {
      name: "slide",
      key: "g",
      hint: "Slide into the next note, which is then not plucked",
      has: (note) => note.slide,
      edit: (_, isOn) => ({ slide: isOn ? "none" : "legato" }),
    },
    { name: "softer", key: ",", hint: "Lower the velocity", edit: velocity(-VELOCITY_STEP) },
    { name: "harder", key: ".", hint: "Raise the velocity", edit: velocity(VELOCITY_STEP) },
    { name: "reset", key: "del", hint: "Take your edits off these notes", edit: () => null },
  ],
};

export const ATTACK_BY_NAME = new Map(ATTACKS.map((one) => [one.name, one]));
export const ATTACK_BY_SYMBOL = new Map(ATTACKS.map((one) => [one.symbol, one]));
export const TECHNIQUE_BY_KEY = new Map(Object.values(GROUPS).flat().map((one) => [one.key, one]));
