// The tab that turns a recording into a bass.

import { facts, fetchFile, post, upload } from "./api.js";
import { attempt, byId, clearNotices, notify, onFilesChosen, save, setPressed, showPlaying } from "./dom.js";
import { Player } from "./player.js";
import { decode, readableByServer, startRecording } from "./recording.js";
import { Sound } from "./sound.js";
import { drawTransfer } from "./transfer-picture.js";
import { clock, counted } from "./words.js";

const SLIDERS = {
  loudness: (db) => `${db > 0 ? "+" : ""}${db} dB`,
  mix: (share) => `${Math.round(100 * share)}% bass`,
  reverb: (amount) => (amount ? `${Math.round(100 * amount)}%` : "dry"),
};

const panel = byId("transfer");
const picture = byId("transfer-picture");
const player = new Player((first, count) => result.sounds[side].read(first, count), showPosition);
/** The latest transfer that worked, and the recording that the controls apply to. */
let [result, recording] = [null, null];
let side = "bass";
let stopRecording = null;
let [turn, latestRequest] = [Promise.resolve(), 0];

export const heardNotes = () => result.midi;

export function pause() {
  player.stop();
  if (stopRecording) toggleRecording();
  if (result) showPosition();
}

export async function openFiles([file]) {
  const stored = await attempt(async () => upload(await readableByServer(file)));
  if (stored) await transfer(stored);
}

/** Whether the key was one of this tab's. */
export function onKey(key, { isCommand }) {
  const actions = { " ": togglePlay, l: toggleLoop, b: () => hear(side === "bass" ? "input" : "bass") };
  const action = stopRecording ? key === " " && toggleRecording : result && actions[key];
  if (isCommand || !action) return false;
  action();
  return true;
}

/** One at a time, and of those that wait only the newest. */
function transfer(source) {
  const request = ++latestRequest;
  recording = source;
  return (turn = turn.then(async () => {
    const made = request === latestRequest && (await attempt(() => fetchResult(source)));
    if (request !== latestRequest) return;
    if (made) {
      if (made.source !== result?.source) player.stop();
      result = made;
      clearNotices();
      for (const warning of made.warnings) notify(warning, "warning");
      if (!player.isPlaying && !panel.hidden && !stopRecording) playFrom(0);
    } else recording = result?.source;
    show();
  }));
}

async function fetchResult(source) {
  const choices = { recording: source.key, octave: byId("octave").value ? Number(byId("octave").value) : null };
  for (const name in SLIDERS) choices[name] = byId(name).valueAsNumber;
  const made = await (await post("transfer", choices)).json();
  const soundOf = async (file) => Sound.whole(await decode(await (await fetchFile(file)).arrayBuffer(), facts.rateHz));
  const input = source === result?.source ? result.sounds.input : await soundOf(made.input);
  return { ...made, source, sounds: { input, bass: await soundOf(made.bass) } };
}

async function toggleRecording() {
  const button = byId("record");
  const file = stopRecording?.();
  player.stop();
  button.disabled = true;
  stopRecording = file ? null : await attempt(() => startRecording(showRecording));
  button.disabled = false;
  button.textContent = stopRecording ? "Stop" : "Record";
  if (document.activeElement === document.body && !document.body.classList.contains("pointing")) button.focus();
  setPressed(button, Boolean(stopRecording));
  show();
  if (file) await openFiles([file]);
}

function showRecording(seconds, peak) {
  byId("level").value = Math.sqrt(peak);
  byId("recording-name").textContent = `Recording ${clock(seconds)}`;
  if (seconds >= facts.longestRecordingS - 1) toggleRecording();
}

function playFrom(seconds) {
  const { duration } = result.sounds.bass;
  player.loop &&= [0, duration];
  player.play(seconds < duration - 0.05 ? seconds : 0, duration);
}

function togglePlay() {
  if (player.isPlaying) pause();
  else playFrom(player.position);
}

function toggleLoop() {
  player.loop = player.loop ? null : [0, result.sounds.bass.duration];
  setPressed(byId("transfer-loop"), Boolean(player.loop));
}

function hear(name) {
  side = name;
  show();
}

function showPosition() {
  showPlaying(byId("transfer-play"), player.isPlaying);
  byId("transfer-playhead").style.left = `${Math.min(100, (100 * player.position) / result.sounds.bass.duration)}%`;
}

function show() {
  for (const name in SLIDERS) byId(`${name}-value`).textContent = SLIDERS[name](byId(name).valueAsNumber);
  for (const button of panel.querySelectorAll(".transport button, .footer button")) button.disabled = !result || stopRecording;
  byId("level").hidden = !stopRecording;
  byId("recording-name").textContent = result?.source.name ?? "Hum it, and the bass plays it";
  if (!result) return;
  const { notes, octave, sounds } = result;
  const moved = octave ? `${counted(Math.abs(octave), "octave")} ${octave < 0 ? "down" : "up"}` : "at the same pitch";
  byId("recording-facts").textContent = `${clock(sounds.bass.duration)} · ${counted(notes.length, "note")}, played ${moved}`;
  byId("transfer-hint").hidden = true;
  byId("transfer-playhead").hidden = false;
  for (const name in sounds) setPressed(byId(`hear-${name}`), name === side);
  showPosition();
  if (!panel.hidden) drawTransfer(picture, result, side);
}

function download(kind) {
  attempt(async () => {
    await turn;
    save(await (await fetchFile(result[kind])).blob(), result[kind].name);
  });
}

onFilesChosen(byId("recording-file"), openFiles);
byId("open-recording").onclick = () => byId("recording-file").click();
byId("try-hum").onclick = () => transfer(facts.hum);
byId("record").onclick = toggleRecording;
byId("transfer-play").onclick = togglePlay;
byId("transfer-loop").onclick = toggleLoop;
byId("hear-input").onclick = () => hear("input");
byId("hear-bass").onclick = () => hear("bass");
byId("save-bass").onclick = () => download("bass");
byId("save-midi").onclick = () => download("midi");
byId("transfer-controls").oninput = show;
byId("transfer-controls").onchange = () => recording && transfer(recording);
picture.onclick = ({ offsetX }) => result && !stopRecording && playFrom((offsetX / picture.clientWidth) * result.sounds.bass.duration);
new ResizeObserver(show).observe(picture.parentNode);
