// The review screen. A decision is sent in the background while the next reading is already showing;
// if it is refused, the page says why and the reading comes back.
import { commandFor, typeDigit } from "./keys.js";
import { Server } from "./server.js";
import { Zoom } from "./zoom.js";

const PRELOADED = 3;
const PAN_PIXELS = 80;
const REPEATABLE = ["zoomIn", "zoomOut", "left", "right", "up", "down"];
const NEED_A_CARD = ["approve", "amount", "reject", "skip"];

const byId = (id) => document.getElementById(id);
const stage = byId("stage");
const text = byId("said").dataset;
const server = new Server(stage.dataset, text.offline);
// With no batch, the page is one reading's, and stays on it.
const batch = JSON.parse(byId("batch")?.textContent ?? "null");
const onlyId = !batch && stage.querySelector("article").dataset.id;

let upcoming = batch?.ids.slice(1) ?? [];
let count = batch?.count ?? 0;
let card = null;
let zoom = null;
// While the next card is on its way, no key may decide it unseen.
let busy = false;
const skipped = new Set();
const undoable = [];

function show(next) {
  card = next;
  stage.replaceChildren(...(card ? [card] : []));
  const frame = card?.querySelector(".photo");
  zoom = frame ? new Zoom(frame) : null;
  byId("finished").hidden = Boolean(card);
  for (const id of upcoming.slice(0, PRELOADED)) server.preload(id);
  refresh();
}

function refresh() {
  if (batch) byId("count").textContent = count;
  byId("cleared").hidden = count > 0 || !batch;
  byId("unsettled").hidden = !byId("cleared").hidden;
  for (const button of byId("commands").children) button.disabled = !allowed(button.dataset.command);
}

function allowed(command) {
  if (command === "undo") return undoable.length > 0;
  if (command === "approve" && openPanel()) return false;
  if (command === "skip" && !batch) return false;
  if (card && "own" in card.dataset) return !["approve", "amount", "observed_at", "emptied_at"].includes(command);
  return Boolean(card) || !NEED_A_CARD.includes(command);
}

async function exclusively(work) {
  busy = true;
  stage.ariaBusy = "true";
  await work();
  busy = false;
  stage.ariaBusy = "false";
  refresh();
}

// Shows that reading, or else the next one that is still waiting.
async function advance(id = onlyId) {
  try {
    show(id ? await server.take(id) : await nextWaiting());
  } catch {
    complain(text.offline);
    show(null);
  }
  const onward = byId("finished").querySelector("p:not([hidden]) :is(a, button)");
  (card ? stage : onward)?.focus({ preventScroll: true });
  if (card) stage.scrollIntoView(); // on a phone, past the header
}

async function nextWaiting() {
  for (;;) {
    if (!upcoming.length) {
      const fresh = await server.batch();
      count = fresh.count;
      upcoming = fresh.ids.filter((id) => !skipped.has(id));
      if (!upcoming.length) return null;
    }
    const next = await server.take(upcoming.shift());
    if ("waiting" in next.dataset) return next;
    count -= 1; // another moderator has decided it
  }
}

function putNext(id) {
  upcoming = [id, ...upcoming.filter((other) => other !== id)];
}

function say(name, what) {
  byId("said").textContent = `${name}: ${what}`;
}

function complain(cause, about) {
  const line = byId("problem").content.firstElementChild.cloneNode(true);
  const link = line.querySelector("a");
  if (about) Object.assign(link, { href: server.pageOf(about.id), textContent: about.name });
  else link.remove();
  line.querySelector("span").textContent = cause;
  line.querySelector("button").onclick = () => line.remove();
  const problems = byId("problems");
  [...problems.children].find((old) => old.textContent === line.textContent)?.remove();
  problems.append(line);
  byId("said").textContent = "";
}

function send(action, values) {
  const { decide, version, flags, replaces } = card.dataset;
  return server.post(decide, { action, version, flags, replaces, ...values });
}

function record(action, answer) {
  const entry = { ...card.dataset, answer };
  undoable.push(entry);
  say(entry.name, text[action]);
  return entry;
}

function decide(action, values) {
  const entry = record(action, send(action, values));
  count -= 1;
  server.forget(entry.slot);
  entry.answer.then(({ error }) => {
    if (!error) return;
    if (undoable.includes(entry)) undoable.splice(undoable.indexOf(entry), 1);
    count += 1;
    putNext(entry.id);
    complain(error, entry);
    refresh();
  });
  return exclusively(advance);
}

// A correction waits for its answer, since what was typed may be refused.
function correct(form) {
  const changed = [...form.querySelectorAll("input")].filter((box) => box.value !== box.defaultValue);
  const values = Object.fromEntries(changed.map((box) => [box.name, box.value]));
  const { id } = card.dataset;
  return exclusively(async () => {
    const answer = await send("correct", { ...values, ...form.confirmed });
    if (answer.stale) {
      complain(answer.error, card.dataset);
      return advance(id);
    }
    if (answer.error) {
      const line = form.querySelector(".errorlist");
      line.textContent = answer.rivals ? `${answer.error} ${line.dataset.confirm}` : answer.error;
      form.confirmed = answer.rivals && { replaces: answer.rivals };
      return undefined;
    }
    const { name } = record("correct", answer);
    server.forget(); // it may have changed the next day's flags, or moved to another day
    if (!answer.waiting) {
      count -= 1;
      return advance();
    }
    say(name, text.flagged);
    return advance(id);
  });
}

function undo() {
  const entry = undoable.pop();
  return exclusively(async () => {
    const made = await entry.answer;
    if (made.error) return;
    const answer = made.undo ? await server.post(made.undo) : {};
    if (answer.error) {
      if (answer.error === text.offline) undoable.push(entry);
      complain(answer.error, entry);
      return;
    }
    if (made.undo && !made.waiting) count += 1;
    skipped.delete(entry.id);
    if (card) putNext(card.dataset.id);
    upcoming = upcoming.filter((id) => id !== entry.id);
    server.forget();
    say(entry.name, text.undo);
    await advance(entry.id);
  });
}

const openPanel = () => card?.querySelector(".panel:not([hidden])");

function open(action, field) {
  for (const panel of card?.querySelectorAll(".panel") ?? []) panel.hidden = panel.dataset.action !== action;
  const panel = openPanel();
  (panel?.elements[field] ?? panel ?? stage).focus({ preventScroll: true });
  panel?.scrollIntoView({ block: "nearest" });
  refresh();
}

const rejecting = () => openPanel()?.dataset.action === "reject";

function rejectBy(command) {
  const button = rejecting() && openPanel().querySelector(`[data-command="${command}"]`);
  if (button) decide("reject", { reason: button.value });
}

// A command that returns false leaves the key to the browser.
const pan = (right, down) => () => zoom?.scale > 1 && zoom.move(right * PAN_PIXELS, down * PAN_PIXELS);
const commands = {
  approve: () => decide("approve"),
  amount: () => open("correct", "amount"),
  observed_at: () => open("correct", "observed_at"),
  emptied_at: () => open("correct", "emptied_at"),
  reject: () => open("reject"),
  otherReason: () => rejecting() && open("reject", "reason"),
  cancel: () => open(null),
  skip() {
    skipped.add(record("skip", {}).id);
    exclusively(advance);
  },
  again() {
    skipped.clear();
    exclusively(advance);
  },
  undo,
  zoomStep: () => zoom?.step(),
  zoomIn: () => zoom?.by(1.5),
  zoomOut: () => zoom?.by(1 / 1.5),
  zoomReset: () => zoom?.by(0),
  left: pan(1, 0),
  right: pan(-1, 0),
  up: pan(0, 1),
  down: pan(0, -1),
};

function run(command) {
  if (busy || !allowed(command)) return false;
  return (commands[command] ?? rejectBy)(command) !== false;
}

document.addEventListener("click", ({ target, detail: clicks }) => {
  const command = target.closest("[data-command]")?.dataset.command;
  // The second half of a double click would approve the next reading unseen.
  if (command && !(command === "approve" && clicks > 1)) run(command);
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") return openPanel() ? run("cancel") : run("zoomReset");
  if (event.target.name === "amount") return typeDigit(event);
  if (!byId("keys-on").checked || event.target.matches("input:not([type=checkbox]), select")) return undefined;
  const command = commandFor(event);
  // A key held down must not approve one reading after another.
  if (command && (!event.repeat || REPEATABLE.includes(command)) && run(command)) event.preventDefault();
  return undefined;
});

stage.addEventListener("submit", (event) => {
  event.preventDefault();
  const form = event.target;
  if (busy) return;
  if (form.dataset.action === "correct") correct(form);
  else decide("reject", { reason: form.elements.reason.value });
});

addEventListener("beforeunload", (event) => server.unsent && event.preventDefault());

show(stage.querySelector("article"));
