// What the server put in the page: its settings, and its words in the reader's language.

export const byId = (id) => document.getElementById(id);
export const setup = JSON.parse(byId("setup").textContent);

const words = byId("words").content;

export function say(key, values = {}) {
  const text = words.querySelector(`[data-key="${key}"]`).textContent;
  return text.replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}
