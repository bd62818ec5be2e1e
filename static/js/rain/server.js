// Asks for the page's data, and keeps the latest answers.

const KEPT = 40;
const kept = new Map();

// The run was replaced and has since been deleted.
export class Gone extends Error {}

export async function ask(path, parameters) {
  const response = await fetch(`${path}?${new URLSearchParams(parameters)}`).catch(() => {
    throw new Error("The server cannot be reached.");
  });
  if (response.redirected) throw new Error("You have been signed out. Reload the page to sign in.");
  if (response.status === 404) throw new Gone("These numbers have been replaced.");
  const body = await response.json().catch(() => null);
  if (!response.ok || !body) throw new Error(body?.detail ?? `The server could not answer (${response.status}).`);
  return body;
}

function remembered(path, parameters, unpack = (body) => body) {
  const key = JSON.stringify([path, parameters]);
  const answer = kept.get(key) ?? ask(path, parameters).then(unpack);
  kept.delete(key);
  kept.set(key, answer);
  answer.catch(() => kept.delete(key));
  if (kept.size > KEPT) kept.delete(kept.keys().next().value);
  return answer;
}

export const getMap = (run, step, number, layer) =>
  remembered(`${run}/maps/${number}/`, { step, layer }, (body) => {
    const text = atob(body.classes);
    const classes = new Uint8Array(text.length);
    for (let n = 0; n < text.length; n++) classes[n] = text.charCodeAt(n);
    return { classes, whyMissing: body.why_missing, gauges: new Map(Object.entries(body.gauges)) };
  });

export const getPlace = (run, step, place) => remembered(`${run}/place/`, { step, ...place });
