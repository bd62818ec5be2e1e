// The page's text, legend and links. Everything is set as text, never as markup.

import { token } from "./paint.js";
import { gaugeNote, hoursIn, KINDS, millimetres } from "./words.js";

const MOST_ROWS = 50;

export const byId = (id) => document.getElementById(id);

function make(tag, children, properties) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...[children].flat());
  return element;
}

// Rows of a name, a value and a remark.
function showFigures(id, rows) {
  const figure = ([name, value, remark = ""]) => make("div", [make("dt", name), make("dd", [`${value} `, make("small", remark)])]);
  byId(id).replaceChildren(...rows.filter(Boolean).map(figure));
}

export function showRun({ run, stations, bias }) {
  byId("run").textContent = [`Run ${run.name}. Times are those of ${run.timezone}.`, ...run.notes].join(" ");
  byId("bias-role").textContent = bias.is_whole_correction ? "Corrected = uncorrected × factor" : "For heavy rain far from gauges";
  const inOrder = new Intl.Collator("en", { numeric: true }).compare;
  const options = [...stations].sort(([a], [b]) => inOrder(a, b)).map(([code, name]) => new Option(`${code} ${name}`.trim(), code));
  byId("station").replaceChildren(byId("station").options[0], ...options);
  for (const link of byId("downloads").children) link.search = new URLSearchParams({ method: run.method });
}

export function showStates(states) {
  byId("badges").replaceChildren(...states.map(({ label, look = "" }) => make("span", label, { className: `badge ${look}` })));
  byId("why").replaceChildren(...states.map(({ label, why }) => make("li", [make("b", `${label}.`), ` ${why}`])));
}

export function showScale(layer, edgesMm) {
  const isDifference = layer === "difference";
  const name = isDifference ? "difference" : "rain";
  const edges = edgesMm[name].map((mm) => (isDifference && mm > 0 ? `+${mm}` : `${mm}`.replace("-", "−")));
  const swatches = token(name).split(" ").map((colour, n) => {
    const swatch = make("span", []);
    swatch.style.background = colour;
    swatch.dataset.edge = edges[isDifference ? n - 1 : n] ?? "";
    return swatch;
  });
  byId("scale").replaceChildren(...swatches, make("b", "mm"));
  byId("key-difference").hidden = !isDifference;
  byId("scale").ariaLabel = `${isDifference ? "Corrected minus uncorrected" : "Rain"}, in classes that start at ${edges.join(", ")} mm`;
}

export function showAmounts(place, number) {
  const depth = (name) => (place[name][number] === null ? ["Missing"] : [millimetres(place[name][number]), "mm"]);
  const has = (name) => (place[name]?.[number] ?? null) !== null;
  showFigures("amounts", !place ? [] : [
    ["Corrected", ...depth("rain_mm")],
    has("low_mm") && ["90% interval", `${millimetres(place.low_mm[number])}–${millimetres(place.high_mm[number])}`, "mm"],
    ["Uncorrected", ...depth("radar_mm")],
    has("gauge_mm") && ["Gauge", ...depth("gauge_mm")],
  ]);
}

export function showFactors(bias, hours, steps, number) {
  const own = hoursIn(hours, steps, number);
  const times = (ratio) => `×${ratio.toFixed(2)}`;
  const kinds = [["Automatic gauges", bias.automatic], ["Volunteers", bias.citizen]];
  if (steps.daily) {
    const factors = own.map((hour) => bias.factor[hour]);
    return showFigures("factors", [
      ["Factor", `${times(Math.min(...factors))}–${Math.max(...factors).toFixed(2)}`],
      ...kinds.map(([name, { ratio }]) => [name, own.filter((hour) => ratio[hour] !== null).length, `of ${own.length} hours`]),
    ]);
  }
  showFigures("factors", [
    ["Factor", times(bias.factor[number]), bias.low[number] === null ? "" : `${bias.low[number].toFixed(2)}–${bias.high[number].toFixed(2)}`],
    ...kinds.map(([name, { ratio, count }]) => (ratio[number] === null ? [name, "None"] : [name, times(ratio[number]), `from ${count[number]}`])),
  ]);
}

export function showGaugeTable(gauges) {
  const row = (gauge) =>
    make("tr", [
      make("th", `${gauge.code} ${gauge.name}`, { scope: "row" }),
      make("td", KINDS[gauge.kind]),
      make("td", gauge.mm === null ? "" : millimetres(gauge.mm), { className: "number" }),
      make("td", gaugeNote(gauge)),
    ]);
  const table = byId("gauge-list").querySelector("table");
  table.caption.textContent =
    gauges.length > MOST_ROWS ? `The wettest ${MOST_ROWS} of ${gauges.length} in view. Zoom in for the others.` : `${gauges.length} in view, wettest first.`;
  table.tBodies[0].replaceChildren(...gauges.slice(0, MOST_ROWS).map(row));
}

// A series' links name the run on show, so the file has the numbers that the page has. The form takes a method.
export function showLinks({ name, method }, day, { step, place }) {
  const point = (link, parameters) => (link.href = `${link.dataset.href}?${new URLSearchParams({ step, ...parameters })}`);
  for (const link of byId("download-place").children) point(link, { run: name, ...place });
  point(byId("download-map"), { method, what: "grid", start: day, end: day });
}
