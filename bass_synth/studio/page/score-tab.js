// The score tab: ties the session, the roll and the transport to the controls.

import { endsIn, facts, post, upload } from "./api.js";
import { byId, clearNotices, element, notify, onFilesChosen, save, setPressed } from "./dom.js";
import { buildPalette } from "./palette.js";
import { Roll } from "./roll.js";
import { Selector } from "./selecting.js";
import { Session, withWork, workOf } from "./session.js";
import { TECHNIQUE_BY_KEY } from "./techniques.js";
import { Transport } from "./transport.js";
import { clock, counted, describeSelection } from "./words.js";

const ZOOM_STEP = 1.5;
const PREVIEW_CONTEXT_S = 0.3;

const session = new Session(() => showSide(false));
const roll = new Roll(() => transport.refresh());
const transport = new Transport(roll, () => (isBefore ? session.after : session.before).sound);
const selector = new Selector(roll, { onSelect, onSeek: (seconds) => transport.seek(seconds) });
const showTechniques = buildPalette(apply);
let isBefore = false;
let shownPart = null;
let shownWarnings = "";

export const pause = () => transport.pause();

export async function start() {
  if (!(await session.restore()) && facts.opened) await openSong(facts.opened);
}

export function openSong({ score, techniques = null, track = null }) {
  return session.change((state) => newSong(state, score, techniques, track));
}

/** A score, its tab.json, or both. */
export function openFiles(files) {
  const tab = files.find((file) => endsIn(file, [".json"]));
  const song = files.find((file) => endsIn(file, facts.scoreSuffixes)) ?? files.find((file) => file !== tab);
  return session.change(async (state) => {
    if (!song && !state) throw new Error(`${tab.name}: holds techniques but no notes; open it together with its score`);
    const [score, techniques] = await Promise.all([song, tab].map((file) => (file ? upload(file) : null)));
    if (score && score.key !== state?.score.key) return newSong(state, score, techniques, null);
    return techniques ? withWork(state, { techniques, edits: {} }) : { ...state, score };
  });
}

function newSong(state, score, techniques, track) {
  const kept = { bass: state?.bass ?? facts.basses[0], timing: state?.timing ?? "score" };
  return withWork({ score, track, style: null, ...kept, work: {} }, { techniques });
}

/** Whether the key was one of this tab's. */
export function onKey(key, modifiers) {
  if (!session.state) return false;
  const actions = modifiers.isCommand
    ? { z: () => travel(modifiers.shiftKey ? 1 : -1), y: () => travel(1) }
    : { " ": () => transport.toggle(), l: toggleLoop, b: () => compare(!isBefore), "+": zoomIn, "=": zoomIn, "-": zoomOut };
  if (actions[key]) actions[key]();
  else if (!modifiers.isCommand && TECHNIQUE_BY_KEY.has(key)) apply(TECHNIQUE_BY_KEY.get(key));
  else return selector.key(key, modifiers);
  return true;
}

async function apply(technique) {
  const indexes = [...roll.selected];
  if (!indexes.length) return notify("Select some notes first: click one, or press → or Ctrl+A.");
  const part = shownPart;
  await previewAfter(session.change((state) => {
    if (part !== shownPart) return state;
    const notes = indexes.map((index) => session.after.notes[index]);
    const isOn = technique.has && notes.every(technique.has);
    const edits = { ...workOf(state).edits };
    for (const note of notes) {
      const fields = technique.edit(note, isOn);
      if (fields) edits[note.index] = { ...edits[note.index], ...fields };
      else delete edits[note.index];
    }
    return withWork(state, { edits });
  }));
}

async function previewAfter(change) {
  if (await change) transport.preview(selector.notes, { contextS: PREVIEW_CONTEXT_S });
}

const travel = (step) => previewAfter(session.travel(step));
const zoomIn = () => roll.zoom(ZOOM_STEP);
const zoomOut = () => roll.zoom(1 / ZOOM_STEP);

function compare(before) {
  showSide(before);
  previewAfter(true);
}

function toggleLoop() {
  const { notes } = selector;
  const bars = notes.length ? [notes[0].bar, notes.at(-1).bar] : [1, roll.take.bars.length - 1];
  transport.setLoop(roll.loop ? null : bars);
}

function onSelect({ bars, isOneNote }) {
  const { notes } = selector;
  clearNotices("error");
  showSelection();
  if (bars && roll.loop) transport.setLoop(bars);
  if (!transport.isPlaying && (bars || notes.length)) transport.seek(bars ? roll.take.bars[bars[0] - 1].start : notes[0].start);
  if (isOneNote) transport.preview(notes);
}

function showSelection() {
  const { notes } = selector;
  byId("selection").textContent = describeSelection(notes);
  showTechniques(notes);
}

function showSide(before) {
  const { state, after } = session;
  const part = `${state.score.key} ${state.track}`;
  const isNewPart = part !== shownPart;
  [isBefore, shownPart] = [before, part];
  showControls(state, after);
  if (isNewPart) transport.pause();
  roll.show(before ? session.before : after, before ? {} : workOf(state).edits, { isNewPart });
  showSelection();
  if (isNewPart || String(after.warnings) !== shownWarnings) {
    shownWarnings = String(after.warnings);
    clearNotices();
    for (const warning of after.warnings) notify(warning, "warning");
  }
  if (!isNewPart) return;
  transport.setLoop(null);
  transport.seek(after.bars[after.notes[0].bar - 1].start);
  if (document.activeElement !== byId("track")) roll.scroller.focus({ preventScroll: true });
}

function showControls(state, take) {
  const { techniques, edits } = workOf(state);
  const editCount = Object.keys(edits).length;
  byId("welcome").hidden = true;
  byId("editor").hidden = false;
  document.title = `${state.score.name} · bass-synth studio`;
  byId("song-name").textContent = state.score.name;
  byId("song-facts").textContent = [
    counted(take.bars.length - 1, "bar"),
    clock(take.duration),
    techniques && `with ${techniques.name}`,
    editCount && `${counted(editCount, "note")} edited`,
  ].filter(Boolean).join(" · ");
  byId("track").replaceChildren(
    ...take.parts.map(({ number, name, notes }) => new Option(`${number}. ${name} (${counted(notes, "note")})`, number)),
  );
  for (const name of ["track", "bass", "style", "timing"]) byId(name).value = state[name] ?? "";
  byId("command").textContent = take.command;
  byId("undo").disabled = !session.canUndo;
  byId("redo").disabled = !session.canRedo;
  setPressed(byId("before"), isBefore);
  setPressed(byId("after"), !isBefore);
}

function download(kind) {
  session.inTurn(async () => {
    const { sound, names } = session.after;
    save(await (await post(`export?kind=${kind}`, sound.choices)).blob(), names[kind]);
    if (kind === "techniques") session.markSaved();
  });
}

for (const name of ["track", "bass", "style", "timing"]) {
  byId(name).onchange = async ({ target }) => {
    const value = name === "track" ? Number(target.value) : target.value || null;
    const change = session.change((state) => ({ ...state, [name]: value }));
    if (!(await change)) showControls(session.state, session.after);
    previewAfter(change);
  };
}
byId("bass").append(...facts.basses.map((name) => new Option(name, name)));
for (const [number, song] of facts.examples.entries()) {
  const title = song.score.name.replace(/\.\w+$/, "");
  byId("examples").append(new Option(title, number));
  byId("example-buttons").append(element("button", { onclick: () => openSong(song) }, title));
}
byId("examples").onchange = ({ target }) => {
  openSong(facts.examples[target.value]);
  target.value = "";
};
onFilesChosen(byId("score-file"), openFiles);
byId("choose-score").onclick = byId("open-score").onclick = () => byId("score-file").click();
byId("play").onclick = () => transport.toggle();
byId("loop").onclick = toggleLoop;
byId("before").onclick = () => compare(true);
byId("after").onclick = () => compare(false);
byId("undo").onclick = () => travel(-1);
byId("redo").onclick = () => travel(1);
byId("zoom-in").onclick = zoomIn;
byId("zoom-out").onclick = zoomOut;
byId("save-wav").onclick = () => download("wav");
byId("save-techniques").onclick = () => download("techniques");
addEventListener("beforeunload", (event) => session.hasUnsavedEdits && event.preventDefault());
