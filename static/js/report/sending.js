// Empties the outbox whenever there is a chance, and always shows what is still in it.

import "./outbox.js";
import { described } from "./amounts.js";
import { DAY, MINUTE, rainDay, writtenMoment } from "./days.js";
import { byId, element, say, setup } from "./page.js";
import { sendLater, storePage } from "./stored.js";

const RETRY_MS = 20_000;
const KEEP_SENT_MS = 14 * DAY;

let entries = [];
const sentDirectly = [];
// "sending", "online", "offline" or "signed_out"
let connection = "sending";
let pageIsStored = false;
let retry;

const mine = () => [...entries, ...sentDirectly].filter(({ person }) => person === setup.person);
const moment = (text) => (text ? new Date(text) : null);

// A gauge's readings, oldest first: those that the page came with, and those recorded on it since.
export function knownReadings(station) {
  const recorded = mine().filter(({ problem, stage }) => !problem || stage === "photo").map(({ fields }) => fields);
  const readings = [...setup.recent, ...recorded.filter(({ network }) => network === setup.network)];
  const replaced = new Set(recorded.map(({ replaces }) => replaces));
  return readings
    .filter((reading) => reading.station === station && !replaced.has(reading.id))
    .map((reading) => ({
      ...reading,
      observed_at: moment(reading.observed_at),
      emptied_at: moment(reading.emptied_at),
      day: reading.day ?? rainDay(moment(reading.observed_at)),
    }))
    .sort((a, b) => a.observed_at - b.observed_at);
}

function line({ fields, gauge }) {
  const when = writtenMoment(new Date(fields.observed_at));
  return element("li", {}, element("b", {}, described(fields)), ` · ${when} · ${gauge}`);
}

function unsentLine(entry) {
  const item = line(entry);
  if (entry.stage === "photo") item.append(element("div", {}, say("photo_waits")));
  if (entry.problem) {
    const onclick = () => confirm(say("really_delete")) && outbox.remove(entry).then(show);
    item.append(
      element("p", { className: "errorlist" }, say("refused", { cause: entry.problem })),
      element("button", { className: "danger", onclick }, say("delete")),
    );
  }
  return item;
}

export async function show() {
  entries = await outbox.all().catch(() => entries);
  const unsent = mine().filter(({ stage }) => stage !== "done");
  byId("unsent").hidden = !unsent.length;
  byId("unsent-count").textContent = say("unsent", { count: unsent.length });
  byId("unsent-list").replaceChildren(...unsent.map(unsentLine));
  byId("send-now").textContent = say(connection === "sending" ? "sending" : "send_now");
  for (const state of ["offline", "signed_out"]) byId(state).hidden = connection !== state;

  const others = entries.filter(({ person, stage }) => person !== setup.person && stage !== "done");
  const names = [...new Set(others.map(({ name }) => name))].join(", ");
  Object.assign(byId("others"), { hidden: !others.length, textContent: say("others", { count: others.length, names }) });
  showArrived(new Set(unsent.map(({ fields }) => fields.id)));
}

// The one just sent, or else today's. Not during a mending, which it would seem to confirm.
function showArrived(unsentIds) {
  const fields = byId("report").elements;
  const known = knownReadings(fields.station.value);
  const newest = mine().pop();
  const justSent = newest?.queuedAt > performance.timeOrigin && known.find(({ id }) => id === newest.fields.id);
  const reading = justSent || known.filter(({ day }) => day === rainDay(new Date())).pop();
  const arrived = byId("arrived");
  arrived.hidden = !reading || unsentIds.has(reading.id) || Boolean(fields.replaces.value);
  if (arrived.hidden) return;
  arrived.textContent = say("arrived", { rain: described(reading), when: writtenMoment(reading.observed_at) });
}

export async function send(retryRefused = false) {
  clearTimeout(retry);
  if (retryRefused) connection = "sending";
  await show();
  const onProgress = () => {
    pageIsStored = false;
    return show();
  };
  const session = await outbox.flush({ retryRefused, onProgress }).catch(() => null);
  connection = !session ? "offline" : session.person === setup.person ? "online" : "signed_out";
  if (session) byId("clock").hidden = Math.abs(session.clockOffsetMs) <= setup.clockMinutes * MINUTE;
  await show();
  if (connection === "online" && !pageIsStored) {
    pageIsStored = true;
    await storePage();
  }
  if (!session || session.waiting) {
    clearTimeout(retry);
    retry = setTimeout(send, RETRY_MS);
  }
}

// Resolves once the reading is safe: on the phone's disk or, if that is full or forbidden, on the server.
export async function record(fields, photo, gauge) {
  const { person, name } = setup;
  const entry = { person, name, gauge, fields, photo, stage: "reading", queuedAt: Date.now() };
  try {
    await outbox.put(entry);
  } catch {
    return sendDirectly(entry);
  }
  sendLater();
  await show();
  send();
}

async function sendDirectly(entry) {
  const session = await outbox.session();
  if (session.person !== entry.person) throw new Error("Signed out.");
  await outbox.advance(entry, session);
  if (entry.stage === "photo") await outbox.advance(entry, session);
  if (entry.stage !== "done") throw new Error(entry.problem);
  sentDirectly.push(entry);
  await show();
}

// A sent reading is remembered only until a page that knows of it has been served.
async function forgetSent() {
  const served = new Set(setup.recent.map(({ id }) => id));
  for (const entry of await outbox.all()) {
    const old = served.has(entry.fields.id) || Date.now() - entry.queuedAt > KEEP_SENT_MS;
    if (entry.stage === "done" && old) await outbox.remove(entry);
  }
}

export async function startSending() {
  byId("send-now").onclick = () => send(true);
  addEventListener("online", () => send());
  document.addEventListener("visibilitychange", () => document.hidden || send());
  navigator.serviceWorker?.addEventListener("message", () => send());
  await forgetSent().catch(() => {});
  await send(true);
}
