// Talking to the server. Every failure becomes an Error whose message can be shown as it is.

import { notify } from "./dom.js";

async function ask(route, options) {
  let response;
  try {
    response = await fetch(`api/${route}`, options);
  } catch {
    throw new Error("The studio is not answering. Start it again with “bass-synth studio”, and leave this page open.");
  }
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  throw new Error(error ?? `The studio refused that (status ${response.status}). Reload the page.`);
}

export const post = (route, body) =>
  ask(route, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

export const fetchFile = ({ key }) => ask(`files/${key}`);

export async function upload(file) {
  if (file.size > facts.largestFileBytes) {
    throw new Error(`${file.name}: is larger than the limit of ${facts.largestFileBytes / 2 ** 20} MiB; use a shorter piece`);
  }
  const body = await file.arrayBuffer().catch(() => {
    throw new Error(`${file.name}: cannot be read; choose a file rather than a folder`);
  });
  return (await ask(`files?name=${encodeURIComponent(file.name)}`, { method: "POST", body })).json();
}

export const endsIn = (file, suffixes) => suffixes.some((suffix) => file.name.toLowerCase().endsWith(suffix));

/** The voice's basses, the examples and the server's limits. */
export const facts = await ask("start").then(
  (response) => response.json(),
  (error) => {
    notify(error.message);
    throw error;
  },
);
