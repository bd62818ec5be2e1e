// Amounts as people type them. It must agree with citizen/science/amounts.py.

import { say, setup } from "./page.js";

const MM_PER_UNIT = setup.inches ? 25.4 : 1;
const DIGIT = /\p{Nd}/u;

// Unicode lays out every script's digits from 0 to 9, in runs of ten that may adjoin.
function digitValue(character) {
  const code = character.codePointAt(0);
  let first = code;
  while (DIGIT.test(String.fromCodePoint(first - 1))) first--;
  return (code - first) % 10;
}

export const plain = (text) => text.trim().replace(/\p{Nd}/gu, digitValue).replace(/[,٫]/g, ".");

// Throws a RangeError whose message is for the reader.
export function parseMm(typed) {
  const text = plain(typed);
  const refuse = (cause) => new RangeError(say(cause, { text: typed.trim() }));
  if (!/^(\d+\.?\d*|\.\d+)$/.test(text)) throw refuse(/^[-−]\s*[\d.]/.test(text) ? "negative" : "not_a_number");
  const mm = setup.inches ? Number((text * MM_PER_UNIT).toFixed(4)) : Number(text);
  if (mm > setup.maxMm) throw refuse("too_much");
  return mm;
}

export const written = (mm) => `${Number((mm / MM_PER_UNIT).toFixed(2))}\u00a0${setup.unit}`;

export function described({ rain_mm, trace }) {
  if (trace) return say("trace");
  return rain_mm ? written(rain_mm) : say("dry");
}
