"use strict";

const RATINGS = ["5: Excellent", "4: Good", "3: Fair", "2: Poor", "1: Bad"];
const HEARD_SHARE = 0.9;
const STORE = `bass-synth listening ${TRIALS.test}`;
const element = (id) => document.getElementById(id);

function shuffled(items) {
  return items.map((item) => [Math.random(), item]).sort((a, b) => a[0] - b[0]).map(([, item]) => item);
}

function newSession() {
  return {
    listener: crypto.getRandomValues(new Uint32Array(2)).join(""),
    trials: [...shuffled(TRIALS.clips).map((clip) => [clip]), ...shuffled(TRIALS.pairs).map(shuffled)],
    answers: [],
  };
}

// A browser may refuse storage. The test then works, but cannot be resumed.
function storedSession() {
  try {
    return JSON.parse(localStorage.getItem(STORE));
  } catch {
    return null;
  }
}

function store() {
  try {
    localStorage.setItem(STORE, JSON.stringify(session));
  } catch {}
}

function show(section) {
  for (const id of ["welcome", "trial", "finished"]) element(id).hidden = id !== section;
}

function isHeard(audio) {
  let seconds = 0;
  for (let range = 0; range < audio.played.length; range++) seconds += audio.played.end(range) - audio.played.start(range);
  return seconds >= HEARD_SHARE * audio.duration;
}

function option(text, answer) {
  const button = Object.assign(document.createElement("button"), { textContent: text, disabled: true });
  button.onclick = () => {
    session.answers.push(answer);
    store();
    next();
  };
  return button;
}

function ask(clips) {
  const single = clips.length === 1;
  const options = single
    ? RATINGS.map((text, index) => option(text, RATINGS.length - index))
    : [option("A", clips[0]), option("B", clips[1]), option("No preference", null)];
  const players = clips.map((clip) => Object.assign(new Audio(`${clip}.wav`), { controls: true }));
  element("players").replaceChildren();
  players.forEach((player, index) => {
    const name = single ? "Clip" : "AB"[index];
    player.setAttribute("aria-label", name);
    player.onplay = () => players.forEach((other) => other === player || other.pause());
    player.onerror = () => (element("status").textContent = "This clip cannot be loaded. Reload the page to try again.");
    player.ontimeupdate = () => {
      if (!player.isConnected || !players.every(isHeard)) return;
      options.forEach((button) => (button.disabled = false));
      element("status").textContent = "Now choose your answer.";
    };
    element("players").append(single ? "" : name, player);
  });
  element("options").replaceChildren(...options);
  element("question").textContent = single ? "How natural does this sound?" : "Which sounds more natural?";
  element("status").textContent = single ? "Play the whole clip first." : "Play both clips to the end first.";
  element("place").textContent = `Question ${session.answers.length + 1} of ${session.trials.length}`;
  Object.assign(element("progress"), { max: session.trials.length, value: session.answers.length });
  show("trial");
  element("question").focus();
}

function finish() {
  const result = { test: TRIALS.test, listener: session.listener, ratings: {}, choices: [] };
  session.trials.forEach((clips, index) => {
    if (clips.length === 1) result.ratings[clips[0]] = session.answers[index];
    else result.choices.push({ clips, preferred: session.answers[index] });
  });
  element("players").replaceChildren();
  element("save").href = URL.createObjectURL(new Blob([JSON.stringify(result)], { type: "application/json" }));
  element("save").download = `answers-${session.listener}.json`;
  show("finished");
  element("save").focus();
}

function next() {
  const clips = session.trials[session.answers.length];
  if (clips) ask(clips);
  else finish();
}

let session = storedSession() ?? newSession();
element("count").textContent = session.trials.length;
element("start").onclick = next;
element("again").onclick = () => {
  if (!confirm("This erases the answers in this browser. Have you saved them?")) return;
  session = newSession();
  store();
  show("welcome");
};
if (session.answers.length) next();
else show("welcome");
