// How numbers and notes are written on the page.

const PITCH_CLASSES = ["C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B"];

export const pitchName = (pitch) => `${PITCH_CLASSES[pitch % 12]}${Math.floor(pitch / 12) - 1}`;
export const counted = (count, thing) => `${count} ${thing}${count === 1 ? "" : "s"}`;
export const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

export function describeNote(note) {
  return [
    `${pitchName(note.pitch)}, bar ${note.bar}, beat ${+note.beat.toFixed(2)}: ${note.attack}`,
    note.sustain === "none" ? "dead" : note.sustain,
    note.vibrato && "vibrato",
    note.bend && "bend",
    note.slide_in && `slide from ${note.slide_in}`,
    note.slide && `slide ${note.slide}`,
    note.let_ring && "let ring",
    `velocity ${note.velocity}`,
  ].filter(Boolean).join(", ");
}

export function describeSelection(notes) {
  if (!notes.length) return "Click a note, drag around several, or click bar numbers. Then choose a technique below.";
  if (notes.length === 1) return describeNote(notes[0]);
  const [first, last] = [notes[0].bar, notes.at(-1).bar];
  return `${notes.length} notes in ${first === last ? `bar ${first}` : `bars ${first} to ${last}`}`;
}
