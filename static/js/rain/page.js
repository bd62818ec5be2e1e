// The rain page. A control changes `state`, and then loads and draws what depends on it.

import { readAddress, writeAddress } from "./address.js";
import * as panels from "./panels.js";
import { BiasPlot, paintRecord, PlacePlot } from "./plots.js";
import { RainMap } from "./rainmap.js";
import { ask, getMap, getPlace, Gone } from "./server.js";
import { DAY, Steps } from "./steps.js";
import { hoursIn, placeInWords, states } from "./words.js";

const { byId } = panels;
const SPAN_DAYS = { hour: { short: 2, long: 14 }, day: { short: 30, long: 120 } };
const PRELOAD_MS = 1500;
const PLAY_MS = 450;
const POLL_MS = { current: 120_000, updating: 4000 };

const state = readAddress();
// The run on show, its hours, the steps of the slider, and the number of the chosen one.
let overview, hours, steps, number;
// The chosen place's series, if it has one, and the times that the plots cover.
let series, period;
let heading = 1;
let playing = false;
let poll;

const map = new RainMap(byId("map"), {
  onChoose: (place) => choose(place),
  onMove: () => {
    state.view = map.view;
    writeAddress(state);
    listGauges();
  },
});
const pick = (time) => go(steps.at(time));
const plots = { place: new PlacePlot(byId("place-plot"), pick), bias: new BiasPlot(byId("bias-plot"), pick) };

// Runs one at a time, and once more if it was asked for meanwhile: a dragged slider must not queue requests.
function coalesced(work) {
  let running, again;
  const run = async () => {
    do {
      again = false;
      await work().catch(complain);
    } while (again);
    running = null;
  };
  return () => {
    again = true;
    return (running ??= run());
  };
}

function complain(error) {
  setPlaying(false);
  if (error instanceof Gone) loadRun();
  byId("problem").firstChild.textContent = error.message;
  byId("problem").hidden = false;
}

const loadRun = coalesced(async () => {
  clearTimeout(poll);
  const { method } = state;
  const answer = await ask("overview/", { method, has: overview?.run.name ?? "" }).catch((error) => {
    throw new Error(error.message); // not Gone: asking again would never end
  });
  if (method !== state.method) return;
  byId("problem").hidden = true;
  byId("updating").hidden = answer.is_current;
  poll = setTimeout(loadRun, answer.is_current ? POLL_MS.current : POLL_MS.updating);
  if (answer.run.name === overview?.run.name) return loadMap();
  overview = answer;
  hours = new Steps(overview, "hour");
  state.place ??= overview.opening.place;
  map.frame = null;
  panels.showRun(overview);
  setSteps((found) => found.find(state.time) ?? found.at(hours.middle(overview.opening.hour)));
  map.open(overview, state.view);
  choose(state.place);
});

const loadMap = coalesced(async () => {
  const wanted = { overview, steps, number, layer: state.layer };
  byId("map-panel").ariaBusy = true;
  const frame = await getMap(overview.run.name, steps.step, number, state.layer);
  if (wanted.overview !== overview || wanted.steps !== steps) return;
  // The title changes with the picture, so that it never names another time's rain.
  const edgesMm = overview.edges_mm[steps.step];
  map.show({ ...frame, layer: wanted.layer, daily: steps.daily, edges: edgesMm.rain });
  byId("when").textContent = steps.title(wanted.number);
  byId("map-panel").ariaBusy = wanted.number !== number || wanted.layer !== state.layer;
  panels.showScale(wanted.layer, edgesMm);
  panels.showStates(states(overview, hours, steps, wanted.number, frame.whyMissing));
  listGauges();
  preload();
});

// One request at a time, nearest first, until the view moves on or the maps prove slow to make.
const preload = coalesced(async () => {
  const [run, { step }, { layer }, from] = [overview.run.name, steps, state, number];
  const other = layer === "corrected" ? "uncorrected" : "corrected";
  const wanted = [1, 2, -1, 3, 4].map((ahead) => [steps.clamp(from + ahead * heading), layer]);
  const until = performance.now() + PRELOAD_MS;
  for (const [each, itsLayer] of [...wanted, [from, other]]) {
    if (from !== number || step !== state.step || performance.now() > until) return;
    await getMap(run, step, each, itsLayer).catch(() => {}); // it is reported if it is ever shown
  }
});

const loadPlace = coalesced(async () => {
  const wanted = { steps, place: state.place };
  let [found, problem] = [null, ""];
  byId("place-panel").ariaBusy = true;
  try {
    found = await getPlace(overview.run.name, steps.step, state.place);
  } catch (error) {
    problem = error.message;
  }
  if (wanted.steps !== steps || wanted.place !== state.place) return;
  series = found;
  byId("place-panel").ariaBusy = false;
  byId("where").textContent = placeInWords(state.place);
  byId("place-problem").textContent = problem;
  byId("place-problem").hidden = !problem;
  byId("place-plot").hidden = byId("download-place").hidden = !series;
  byId("key-interval").hidden = !series?.low_mm;
  byId("key-gauge").hidden = !series?.gauge_mm?.some((mm) => mm !== null);
  drawPlots();
  panels.showAmounts(series, number);
});

// `start` is given the new steps, and says which of them to show.
function setSteps(start) {
  steps = new Steps(overview, state.step);
  series = period = null;
  byId("slider").max = steps.count - 1;
  Object.assign(byId("date"), { min: steps.date(0), max: steps.date(steps.count - 1) });
  for (const [span, days] of Object.entries(SPAN_DAYS[state.step])) {
    byId("span").querySelector(`[value=${span}]`).text = `${days} days`;
  }
  go(start(steps));
}

function go(wanted) {
  heading = Math.sign(wanted - number) || heading;
  number = steps.clamp(wanted);
  state.time = steps.name(number);
  Object.assign(byId("slider"), { value: number, ariaValueText: steps.title(number) });
  if (document.activeElement !== byId("date")) byId("date").value = steps.date(number);
  const stretch = [steps.edges[number], steps.edges[number + 1]];
  if (!period || stretch[0] < period[0] || stretch[1] > period[1]) centrePlots();
  for (const plot of Object.values(plots)) plot.mark(stretch);
  panels.showAmounts(series, number);
  panels.showFactors(overview.bias, hours, steps, number);
  share();
  return loadMap();
}

function choose(place, options) {
  state.place = place;
  byId("station").value = place.station ?? "";
  map.choose(place, options);
  share();
  loadPlace();
}

function share() {
  if (state.view) writeAddress(state);
  panels.showLinks(overview.run, overview.days.dates[steps.dayOf(number)], state);
}

function centrePlots() {
  const [first, last] = [steps.edges[0], steps.edges.at(-1)];
  const length = Math.min((SPAN_DAYS[state.step][state.span] ?? Infinity) * DAY, last - first);
  const start = Math.max(first, Math.min(steps.middle(number) - length / 2, last - length));
  period = [start, start + length];
  drawPlots();
}

function drawPlots() {
  const shading = {
    provisional: steps.stretches((n) => !steps.isFinal(n)),
    missing: steps.stretches((n) => series?.rain_mm[n] === null),
  };
  const scene = { steps, period, shading };
  if (series) plots.place.show(scene, series);
  plots.bias.show(scene, hours, overview.bias);
  paintRecord(byId("record"), scene, series?.rain_mm);
}

function listGauges() {
  if (byId("gauge-list").open) panels.showGaugeTable(map.gaugesInView());
}

function setPlaying(wanted) {
  byId("play").ariaPressed = playing = wanted;
  if (playing) play();
}

const play = coalesced(async () => {
  while (playing && number < steps.count - 1) {
    await Promise.all([go(number + 1), new Promise((resume) => setTimeout(resume, PLAY_MS))]);
  }
  setPlaying(false);
});

// A rain day opens on its wettest hour at the chosen place.
async function changeStep() {
  const [before, from] = [steps, number];
  const hourly = before.daily && (await getPlace(overview.run.name, "hour", state.place).catch(() => null));
  const wettest = (a, b) => (hourly?.rain_mm[b] > hourly?.rain_mm[a] ? b : a);
  setSteps((found) => (found.daily ? before.dayOf(from) : hoursIn(hours, before, from).reduce(wettest)));
  loadPlace();
}

function redraw() {
  drawPlots();
  loadMap();
}

// Until a run has loaded, only the choice of method does anything.
const on = (target, type, handle) => target.addEventListener(type, (event) => steps && handle(event));
const actions = { layer: loadMap, step: changeStep, span: centrePlots };
for (const control of document.querySelectorAll("#rain [name]")) {
  if (control.type === "radio") control.checked = control.value === state[control.name];
  else control.value = state[control.name];
  control.addEventListener("change", () => {
    state[control.name] = control.value;
    if (control.name === "method") {
      byId("map-panel").ariaBusy = true;
      loadRun();
    } else if (steps) {
      actions[control.name]();
      share();
    }
  });
}
on(byId("slider"), "input", ({ target }) => go(target.valueAsNumber));
on(byId("slider"), "keydown", (event) => {
  const pages = { PageUp: 1, PageDown: -1 }[event.key];
  if (!pages) return;
  event.preventDefault();
  go(number + pages * (steps.daily ? 7 : 24));
});
on(byId("earlier"), "click", () => go(number - 1));
on(byId("later"), "click", () => go(number + 1));
on(byId("play"), "click", () => setPlaying(!playing));
on(byId("date"), "change", ({ target }) => {
  if (!target.value || !target.validity.valid) return; // it is still being typed
  pick(steps.middle(number) + (Date.parse(target.value) - Date.parse(steps.date(number))) / 1000);
});
on(byId("date"), "blur", ({ target }) => (target.value = steps.date(number)));
on(byId("station"), "change", ({ target }) => target.value && choose({ station: target.value }, { reveal: true }));
on(byId("gauge-list"), "toggle", listGauges);
on(matchMedia("(prefers-color-scheme: dark)"), "change", redraw);
on(window, "resize", drawPlots);
byId("problem").querySelector("button").addEventListener("click", () => loadRun().then(() => steps && loadPlace()));
loadRun();
