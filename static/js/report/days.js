// The network's clock and rain days, whatever zone the phone is set to. See citizen/science/days.py.
// A moment is a Date. A day is text such as "2024-07-01".

import { setup } from "./page.js";

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
const BUDDHIST_ERA = 543;

const clock = { hour: "2-digit", minute: "2-digit", hourCycle: "h23", timeZone: setup.zone };
const digits = new Intl.DateTimeFormat("en", { year: "numeric", month: "2-digit", day: "2-digit", ...clock });
const language = document.documentElement.lang === "en" ? "en-GB" : document.documentElement.lang;
const calendar = { weekday: "short", day: "numeric", month: "short", timeZone: setup.zone };

// As a datetime-local input holds it.
function wallTime(moment) {
  const part = Object.fromEntries(digits.formatToParts(moment).map(({ type, value }) => [type, value]));
  return `${part.year}-${part.month}-${part.day}T${part.hour}:${part.minute}`;
}

export function fromWallTime(text) {
  const common = text.replace(/^2[56]\d\d/, (year) => year - BUDDHIST_ERA);
  const wanted = Date.parse(`${common.slice(0, 16)}Z`);
  const closer = (guess) => guess + wanted - Date.parse(`${wallTime(guess)}Z`);
  return new Date(closer(closer(wanted))); // twice, in case the clocks changed in between
}

export const shifted = (day, days) => new Date(Date.parse(day) + days * DAY).toISOString().slice(0, 10);
export const due = (day) => fromWallTime(`${day}T${setup.due}`);

export function rainDay(moment) {
  const day = wallTime(moment).slice(0, 10);
  return [shifted(day, -1), shifted(day, 1)].find((other) => Math.abs(moment - due(other)) < 6 * HOUR) ?? day;
}

export const writtenTime = (moment) => wallTime(moment).slice(11);
export const writtenDate = (moment) => moment.toLocaleDateString(language, { ...calendar, year: "numeric" });
export const writtenMoment = (moment) => `${moment.toLocaleDateString(language, calendar)} ${writtenTime(moment)}`;
