// The song, the choices and the edits, with their history. A step is taken only once the server has accepted it.

import { facts, post } from "./api.js";
import { attempt, clearNotices } from "./dom.js";
import { Sound } from "./sound.js";

const STORAGE_KEY = `studio ${facts.opened?.score.key} ${facts.opened?.techniques?.key}`;
const MOST_STEPS = 500;

/** The tab.json and the edits of the part on show. Each part keeps its own. */
export const workOf = (state) => state.work[state.track] ?? { techniques: null, edits: {} };

export const withWork = (state, changes) => (
  { ...state, work: { ...state.work, [state.track]: { ...workOf(state), ...changes } } }
);

function choicesOf(state) {
  const { techniques, edits } = workOf(state);
  const { score, track, style, bass, timing } = state;
  return { score: score.key, techniques: techniques?.key ?? null, track, style, bass, timing, edits };
}

async function fetchTake(choices) {
  const take = await (await post("take", choices)).json();
  return { ...take, sound: new Sound(take.duration, { ...choices, track: take.track }) };
}

export class Session {
  /** The take with the edits and the style, and the one without. */
  after = null;
  before = null;
  #steps = [];
  #at = -1;
  #turn = Promise.resolve();
  #savedWork = new Set();

  constructor(onChange) {
    this.onChange = onChange;
  }

  get state() {
    return this.#steps[this.#at];
  }

  get canUndo() {
    return this.#at > 0;
  }

  get canRedo() {
    return this.#at < this.#steps.length - 1;
  }

  /** Also in songs that were open earlier, which Undo can still reach. */
  get hasUnsavedEdits() {
    const latest = new Map(this.#steps.slice(0, this.#at + 1).map((state) => [state.score.key, Object.values(state.work)]));
    return [...latest.values()].flat().some((work) => Object.keys(work.edits).length && !this.#savedWork.has(work));
  }

  markSaved() {
    this.#savedWork.add(workOf(this.state));
  }

  /** Jobs take turns, so that each starts from the result of the one before. */
  inTurn(job) {
    return (this.#turn = this.#turn.then(() => attempt(job)));
  }

  /** Resolves to true unless the server refused the state that `next` makes from the present one. */
  change(next) {
    return this.inTurn(async () => {
      const state = await this.#load(await next(this.state));
      if (JSON.stringify(state) !== JSON.stringify(this.state)) {
        this.#steps = [...this.#steps.slice(0, this.#at + 1), state].slice(-MOST_STEPS);
        this.#at = this.#steps.length - 1;
      }
      return this.#announce();
    });
  }

  /** Undo with -1, redo with 1. */
  travel(step) {
    return this.inTurn(async () => {
      if (!this.#steps[this.#at + step]) return false;
      await this.#load(this.#steps[this.#at + step]);
      this.#at += step;
      return this.#announce();
    });
  }

  /** Carry on after a reload, if the server still has the files. */
  async restore() {
    try {
      this.#steps = [await this.#load(JSON.parse(sessionStorage.getItem(STORAGE_KEY)))];
    } catch {
      return false;
    }
    this.#at = 0;
    return this.#announce();
  }

  async #load(state) {
    const known = (choices) => [this.after, this.before].find(
      (take) => JSON.stringify(take?.sound.choices) === JSON.stringify(choices),
    );
    const after = known(choicesOf(state)) ?? (await fetchTake(choicesOf(state)));
    const plain = { ...after.sound.choices, style: null, edits: {} };
    const isPlain = JSON.stringify(plain) === JSON.stringify(after.sound.choices);
    this.before = isPlain ? after : (known(plain) ?? (await fetchTake(plain)));
    this.after = after;
    // Only now is it known which part the server takes for the bass.
    return state.track ? state : withWork({ ...state, track: after.track, work: {} }, workOf(state));
  }

  #announce() {
    try {
      sessionStorage.setItem(STORAGE_KEY, JSON.stringify(this.state));
    } catch {
      // Storage is full or forbidden. The warning on leaving still protects the edits.
    }
    clearNotices("error");
    this.onChange();
    return true;
  }
}
