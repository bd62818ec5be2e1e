// The report form. With this script it saves to the outbox; without it, it is an ordinary form.

import { parseMm } from "./report/amounts.js";
import { HOUR, MINUTE, fromWallTime, writtenDate } from "./report/days.js";
import { byId, say, setup } from "./report/page.js";
import { BackTo, askAll } from "./report/questions.js";
import { knownReadings, record, show, startSending } from "./report/sending.js";
import { shrink } from "./report/shrink.js";

const form = byId("report");
const fields = form.elements;
const TYPED = ["amount", "observed_at", "emptied_at", "note", "replaces"];
const DRAFT = `draft ${setup.person} ${setup.network}`;

let photo = null; // a promise of its bytes
let place = null;
let pressed = "";
let busy = false;

// crypto.randomUUID is missing over plain HTTP.
function newId() {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  bytes[6] = (bytes[6] & 0x0f) | 0x40;
  bytes[8] = (bytes[8] & 0x3f) | 0x80;
  const hex = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
  return hex.replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

const gauge = () => fields.station.selectedOptions?.[0] ?? fields.station;

// Android may unload the page while the camera is open. Storage may be forbidden, which is no reason to stop.
function saveDraft() {
  const values = Object.fromEntries(["station", ...TYPED].map((name) => [name, fields[name].value]));
  try {
    localStorage[DRAFT] = JSON.stringify({ values, overflowed: fields.overflowed.checked, at: Date.now() });
  } catch {}
}

function restoreDraft() {
  try {
    const { values, overflowed, at } = JSON.parse(localStorage[DRAFT]);
    if (Math.abs(Date.now() - at) > HOUR || values.replaces !== fields.replaces.value) return;
    for (const name of TYPED) fields[name].value = values[name];
    fields.overflowed.checked = overflowed;
    const offered = [...(fields.station.options ?? [])].some(({ value }) => value === values.station);
    if (offered) fields.station.value = values.station;
  } catch {}
}

function refresh() {
  const mending = Boolean(fields.replaces.value);
  byId("mending").hidden = !mending;
  byId("today").textContent = writtenDate(new Date());
  fields.station.disabled = mending;
  if (fields.overflowed.checked || ["observed_at", "emptied_at", "note"].some((name) => fields[name].value)) {
    byId("more").open = true;
  }
}

function locate() {
  if (!gauge().dataset.kept) return;
  const found = ({ coords }) => (place = { coords, at: Date.now() });
  navigator.geolocation?.getCurrentPosition(found, () => {}, { maximumAge: MINUTE, timeout: MINUTE });
}

async function locateIfAllowed() {
  const permission = await navigator.permissions?.query({ name: "geolocation" }).catch(() => null);
  if (permission?.state === "granted") locate();
}

function choosePhoto(file) {
  const preview = byId("preview");
  URL.revokeObjectURL(preview.src);
  byId("chosen").hidden = preview.hidden = true;
  const mine = (photo = file ? shrink(file) : null);
  mine?.then((bytes) => {
    if (photo !== mine) return;
    if (bytes.byteLength > setup.maxPhotoBytes) return complain("take", say("photo_too_large"), choosePhoto(null));
    preview.src = URL.createObjectURL(new Blob([bytes]));
    byId("chosen").hidden = false;
  }, () => complain("take", say("photo_unreadable"), choosePhoto(null)));
}

function complain(name, message = "") {
  const field = fields[name];
  Object.assign(byId("complaint"), { hidden: !message, textContent: message });
  fields.amount.setAttribute("aria-invalid", Boolean(message) && name === "amount");
  if (byId("more").contains(field)) byId("more").open = true;
  field?.focus();
}

function amountMm(shortcut) {
  const typed = fields.amount.value.trim();
  const overflowed = fields.overflowed.checked;
  const mm = typed ? parseMm(typed) : null;
  if (shortcut && (mm || overflowed)) throw new RangeError(say("only_one"));
  if (mm === null && !shortcut && !overflowed) throw new RangeError(say("no_amount"));
  return mm ?? (overflowed ? Number(gauge().dataset.capacity) : 0);
}

function typedTime(name) {
  const { value, validity } = fields[name];
  if (!validity.badInput && !value) return null;
  if (!/^(19|2\d)\d\d-/.test(value)) throw Object.assign(new BackTo(name), { message: say("bad_time") });
  return fromWallTime(value);
}

async function submit(shortcut) {
  const timeTyped = typedTime("observed_at");
  const reading = {
    id: newId(),
    network: setup.network,
    station: fields.station.value,
    rain_mm: amountMm(shortcut),
    trace: shortcut === "trace",
    overflowed: fields.overflowed.checked,
    observed_at: timeTyped ?? new Date(),
    emptied_at: typedTime("emptied_at"),
    note: fields.note.value,
    replaces: fields.replaces.value || null,
  };
  await askAll(reading, {
    typed: fields.amount.value,
    timeTyped,
    capacityMm: Number(gauge().dataset.capacity),
    hasPhoto: Boolean(photo),
    known: knownReadings(reading.station),
  });
  if (reading.emptied_at && reading.emptied_at >= reading.observed_at) {
    throw Object.assign(new BackTo("emptied_at"), { message: say("emptied_later") });
  }
  // Where the phone is says nothing about a reading that was taken earlier.
  if (place && gauge().dataset.kept && Math.abs(place.at - reading.observed_at) < HOUR) {
    const { latitude, longitude, accuracy } = place.coords;
    Object.assign(reading, { latitude, longitude, accuracy_m: accuracy });
  }
  await record(JSON.parse(JSON.stringify(reading)), await photo, gauge().dataset.name);
}

function clear() {
  for (const name of TYPED) fields[name].value = "";
  fields.overflowed.checked = byId("more").open = false;
  choosePhoto(null);
  complain();
  saveDraft();
  refresh();
  show();
  history.replaceState(null, "", setup.page);
  byId("state").focus();
  scrollTo(0, 0);
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (busy) return;
  busy = true;
  try {
    await submit(pressed);
    clear();
  } catch (error) {
    if (error instanceof BackTo) complain(error.field, error.message);
    else if (error instanceof RangeError) complain("amount", error.message);
    else complain("", say("not_saved"));
  } finally {
    busy = false;
  }
});

// Older phones' submit events do not say which button it was. Enter counts as a click on Send.
for (const button of form.querySelectorAll("[type=submit]")) button.onclick = () => (pressed = button.value);
for (const input of [fields.camera, fields.photo]) {
  input.onchange = () => {
    if (input.files[0]) choosePhoto(input.files[0]);
    input.value = "";
  };
}
fields.take.onclick = () => fields.camera.click();
fields.choose.onclick = () => fields.photo.click();
fields.discard.onclick = () => choosePhoto(null);
byId("preview").onload = ({ target }) => (target.hidden = false);
fields.station.onchange = show;
form.addEventListener("input", saveDraft);
fields.amount.addEventListener("input", () => complain());
// Permission is asked for only once the reader has begun.
form.addEventListener("input", locate, { once: true });
document.addEventListener("visibilitychange", () => document.hidden || (refresh(), locateIfAllowed()));

form.noValidate = true;
byId("more").open = Boolean(byId("more").querySelector(".errorlist"));
[byId("plain-photo").hidden, byId("photo-buttons").hidden] = [true, false];
restoreDraft();
refresh();
locateIfAllowed();
startSending();
