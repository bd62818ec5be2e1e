// Names the command for a key, whatever the keyboard's layout.
const COMMANDS = {
  a: "approve",
  c: "amount",
  t: "observed_at",
  e: "emptied_at",
  r: "reject",
  o: "otherReason",
  s: "skip",
  u: "undo",
  z: "zoomStep",
  "+": "zoomIn",
  "=": "zoomIn",
  "-": "zoomOut",
  0: "zoomReset",
  ArrowLeft: "left",
  ArrowRight: "right",
  ArrowUp: "up",
  ArrowDown: "down",
};
const SIGNS = { Minus: "-", Equal: "=", Period: ".", Comma: "," };

// A Latin letter counts as typed, so that AZERTY and Dvorak work. For Thai and the like, the key's place decides.
function latin({ key, code }) {
  const [, letter, digit] = code.match(/^(?:Key([A-Z])|Digit(\d))$/) ?? [];
  if (digit) return digit;
  if (/^[\x20-\x7e]+$/.test(key)) return key.length === 1 ? key.toLowerCase() : key;
  return letter?.toLowerCase() ?? SIGNS[code] ?? key;
}

const modified = (event) => event.ctrlKey || event.metaKey || event.altKey || event.isComposing;

export function commandFor(event) {
  if (modified(event)) return undefined;
  const key = latin(event);
  return /^[1-9]$/.test(key) ? `reason${key}` : COMMANDS[key];
}

// The Thai layout has letters where the digits are. In an amount, those keys type their digits.
export function typeDigit(event) {
  const key = latin(event);
  if (modified(event) || event.shiftKey || key === event.key || !/^[\d.,]$/.test(key)) return;
  event.preventDefault();
  const box = event.target;
  box.setRangeText(key, box.selectionStart, box.selectionEnd, "end");
}
