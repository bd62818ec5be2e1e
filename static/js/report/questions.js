// What is asked before a reading is saved. Every question has an answer that sends it as it is.

import { described, plain, written } from "./amounts.js";
import { MINUTE, due, rainDay, shifted, writtenMoment, writtenTime } from "./days.js";
import { byId, element, say, setup } from "./page.js";

const HEAVY_MM = 50;
// A wet finger taps twice, and the second tap must not answer a question that has only just appeared.
const BOUNCE_MS = 400;

// Thrown when the reader would rather change one of the form's fields.
export class BackTo {
  constructor(field) {
    this.field = field;
  }
}

// Each answer is [its words, its value].
async function ask(question, ...answers) {
  const [state, form, panel] = ["state", "report", "question"].map(byId);
  const heading = element("h2", { tabIndex: -1 }, question);
  const chosen = await new Promise((resolve) => {
    const buttons = answers.filter(Boolean).map(([words, value]) => {
      const className = value instanceof BackTo ? "full back" : "full";
      return element("button", { className, disabled: true, onclick: () => resolve(value) }, words);
    });
    setTimeout(() => buttons.forEach((button) => (button.disabled = false)), BOUNCE_MS);
    panel.replaceChildren(heading, ...buttons);
    [state.hidden, form.hidden, panel.hidden] = [true, true, false];
    heading.focus();
  });
  [state.hidden, form.hidden, panel.hidden] = [false, false, true];
  if (chosen instanceof BackTo) throw chosen;
  return chosen;
}

function doubtOfAmount({ rain_mm, overflowed }, typed, capacityMm) {
  const rain = written(rain_mm);
  if (overflowed) return null;
  if (rain_mm > capacityMm) return say("over_capacity", { rain, capacity: written(capacityMm) });
  if (/^0+[1-9]\d*$/.test(plain(typed))) return say("lost_point", { rain, text: typed.trim() });
  return rain_mm >= HEAVY_MM ? say("heavy", { rain }) : null;
}

async function askAmount(reading, typed, capacityMm) {
  const doubt = doubtOfAmount(reading, typed, capacityMm);
  const right = say("is_right", { rain: written(reading.rain_mm) });
  if (doubt) await ask(doubt, [right], [say("change"), new BackTo("amount")]);
}

async function askAboutSecond(reading, earlier, timeTyped) {
  const question = say("already", { rain: described(earlier), when: writtenMoment(earlier.observed_at) });
  const replacing = { replaces: earlier.id, emptied_at: reading.emptied_at ?? earlier.emptied_at };
  if (!timeTyped) replacing.observed_at = earlier.observed_at;
  const later = reading.observed_at > earlier.observed_at;
  const chosen = await ask(
    question,
    [say("replace", { rain: described(reading) }), replacing],
    later && [say("since_then"), { emptied_at: reading.emptied_at ?? earlier.observed_at }],
    [say("other_day"), new BackTo("observed_at")],
  );
  Object.assign(reading, chosen);
}

async function askHour(reading) {
  const now = reading.observed_at;
  const usual = due(rainDay(now));
  if (Math.abs(now - usual) <= setup.toleranceMinutes * MINUTE) return;
  reading.observed_at = await ask(
    say("late", { time: writtenTime(now), due: setup.due }),
    [say("just_now"), now],
    usual < now && [say("at_usual", { due: setup.due }), usual],
    [say("other_time"), new BackTo("observed_at")],
  );
}

async function askEmptied(reading, known) {
  const dayBefore = shifted(rainDay(reading.observed_at), -1);
  if (known.some(({ day }) => day === dayBefore)) return;
  const last = known.filter(({ day }) => day < dayBefore).pop();
  reading.emptied_at = await ask(
    say("emptied"),
    [writtenMoment(due(dayBefore)), due(dayBefore)],
    last && [say("at_last_reading", { when: writtenMoment(last.observed_at) }), last.observed_at],
    [say("other_time"), new BackTo("emptied_at")],
  );
}

// Completes `reading` from the answers. `known` is its gauge's readings, oldest first.
export async function askAll(reading, { typed, timeTyped, capacityMm, hasPhoto, known }) {
  await askAmount(reading, typed, capacityMm);
  if (reading.observed_at - Date.now() > setup.clockMinutes * MINUTE) {
    const question = say("future", { when: writtenMoment(reading.observed_at) });
    await ask(question, [say("change"), new BackTo("observed_at")], [say("send_anyway")]);
  }
  if (reading.replaces) return;
  const earlier = known.filter(({ day }) => day === rainDay(reading.observed_at)).pop();
  if (earlier) return askAboutSecond(reading, earlier, timeTyped);
  if (setup.photoRequired && reading.rain_mm && !hasPhoto) {
    await ask(say("no_photo"), [say("add_photo"), new BackTo("take")], [say("send_anyway")]);
  }
  if (!timeTyped) await askHour(reading);
  if (!reading.emptied_at) await askEmptied(reading, known);
}
