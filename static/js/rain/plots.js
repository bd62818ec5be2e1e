// The place's rain and the bias factor against time, and the whole record under the slider.

import { blank, faint, font, shade, token } from "./paint.js";
import { DAY } from "./steps.js";
import { isUpdated } from "./words.js";

const RATIOS = [0.01, 0.03, 0.1, 0.25, 0.5, 1, 2, 4, 10, 30, 100];

const line = (stroke, more) => ({ stroke, width: 1.5, points: { show: false }, ...more });
const unseen = () => line("transparent", { width: 0.01 });

// Every series has a value at each step's start, middle and end, so a line is a staircase with true gaps.
function table(steps, [from, to], lines, points) {
  const first = steps.at(from + 1);
  const numbers = Array.from({ length: steps.at(to) - first + 1 }, (_, n) => first + n);
  return [
    numbers.flatMap((n) => [steps.edges[n], steps.middle(n), steps.edges[n + 1]]),
    ...lines.map((value) => numbers.flatMap((n) => Array(3).fill(value(n) ?? null))),
    ...points.map((values) => numbers.flatMap((n) => [null, values?.[n] ?? null, null])),
  ];
}

function markers({ colour, hollow, square }) {
  const paths = (plot, series) => {
    const [path, times] = [new Path2D(), plot.data[0]];
    const isCrowded = times.length / 3 > plot.width / 2;
    plot.data[series].forEach((value, n) => {
      if (value === null) return;
      const r = (value === 0 ? 1 : isCrowded ? 1.6 : 2.8) * devicePixelRatio;
      const [x, y] = [plot.valToPos(times[n], "x", true), plot.valToPos(value, "y", true)];
      if (square) return path.rect(x - r, y - r, 2 * r, 2 * r);
      path.moveTo(x + r * 1.15, y);
      path.arc(x, y, r * 1.15, 0, 2 * Math.PI);
    });
    return hollow ? { stroke: path } : { fill: path };
  };
  return line(colour, { fill: colour, paths });
}

class Plot {
  // `onPick` is given the time that was clicked.
  constructor(element, onPick) {
    Object.assign(this, { element, onPick });
    new ResizeObserver(() => this.plot?.setSize(this.#size())).observe(element);
  }

  #size = () => ({ width: this.element.clientWidth, height: this.element.clientHeight });

  // The step on the map.
  mark(stretch) {
    this.marked = stretch;
    this.plot?.redraw(false);
  }

  build({ steps, period, shading }, data, series, scale, axis) {
    const look = { stroke: token("soft"), font: font(11), ticks: { show: false }, grid: { stroke: faint(token("line"), 0.6), width: 1 } };
    const label = (time, every) => (every >= 28 * DAY ? steps.month(time) : every >= DAY || steps.clock(time) === "00:00" ? steps.shortDate(time) : steps.clock(time));
    this.plot?.destroy();
    this.plot = new uPlot(
      {
        ...this.#size(),
        padding: [6, 14, 0, 0],
        legend: { show: false },
        cursor: { y: false, points: { show: false }, drag: { x: false, setScale: false } },
        tzDate: (time) => uPlot.tzDate(new Date(time * 1000), steps.zone),
        scales: { x: { range: period }, y: scale },
        axes: [
          { ...look, size: 22, space: 60, values: (_plot, times, _axis, _space, every) => times.map((time) => label(time, every)) },
          { ...look, size: 52, space: 28, ...axis },
        ],
        // The first two series bound the 90% interval.
        series: [{}, unseen(), unseen(), ...series],
        bands: [{ series: [2, 1], fill: faint(token("accent"), 0.2) }],
        hooks: { drawClear: [(plot) => this.#backdrop(plot, shading)] },
      },
      data,
      this.element,
    );
    this.plot.over.addEventListener("click", ({ offsetX }) => this.onPick(this.plot.posToVal(offsetX, "x")));
  }

  #backdrop(plot, shading) {
    const { ctx: context, bbox: { left, top, width, height } } = plot;
    const x = (time) => Math.max(left, Math.min(left + width, plot.valToPos(time, "x", true)));
    const inView = (stretches) => stretches.filter(([start, end]) => x(start) < x(end));
    context.save();
    shade(context, { provisional: inView(shading.provisional), missing: inView(shading.missing) }, x, top, height, devicePixelRatio);
    const [start, end] = (this.marked ?? [0, 0]).map(x);
    context.fillStyle = faint(token("ink"), 0.09);
    context.fillRect(start, top, Math.max(end - start, 2 * devicePixelRatio), height);
    context.restore();
  }
}

export class PlacePlot extends Plot {
  show(scene, place) {
    const lines = ["low_mm", "high_mm", "rain_mm", "radar_mm"].map((name) => (n) => place[name]?.[n]);
    const series = [
      // A fill would hide the lower half of an interval.
      line(token("accent"), place.low_mm ? { width: 2 } : { fill: faint(token("accent"), 0.3) }),
      line(token("uncorrected"), { dash: [4 * devicePixelRatio, 2 * devicePixelRatio] }),
      markers({ colour: token("automatic") }),
    ];
    const scale = { range: (_plot, _least, most) => [0, Math.max(most ?? 0, 1) * 1.08] };
    const axis = { values: (_plot, depths) => depths.map((mm) => (mm ? `${mm} mm` : "0")) };
    this.build(scene, table(scene.steps, scene.period, lines, [place.gauge_mm]), series, scale, axis);
  }
}

export class BiasPlot extends Plot {
  show(scene, hours, bias) {
    const lines = [(n) => bias.low[n], (n) => bias.high[n], (n) => bias.factor[n], (n) => (isUpdated(bias, n) ? bias.factor[n] : null)];
    const series = [
      line(token("accent"), { width: 1, dash: [3 * devicePixelRatio, 3 * devicePixelRatio] }),
      line(token("accent"), { width: 2 }),
      markers({ colour: token("automatic"), square: true }),
      markers({ colour: token("citizen"), hollow: true }),
    ];
    const scale = { distr: 3, range: (_plot, least, most) => [Math.max(Math.min(least ?? 1, 0.5) / 1.15, 0.005), Math.max(most ?? 1, 2) * 1.15] };
    const axis = {
      splits: (_plot, _axis, least, most) => RATIOS.filter((ratio) => ratio >= least && ratio <= most),
      filter: (_plot, ratios) => ratios,
      values: (_plot, ratios) => ratios.map((ratio) => `×${ratio}`),
    };
    this.build(scene, table(hours, scene.period, lines, [bias.automatic.ratio, bias.citizen.ratio]), series, scale, axis);
  }
}

// Bars of the place's rain, by their square root so that light rain shows.
export function paintRecord(canvas, { steps, shading }, rainMm = []) {
  const { context, width, height } = blank(canvas);
  const x = (time) => ((time - steps.edges[0]) / (steps.edges.at(-1) - steps.edges[0])) * width;
  const [top, tall] = [4, height - 8];
  context.fillStyle = token("paper");
  context.fillRect(0, top, width, tall);
  shade(context, shading, x, top, tall);
  context.fillStyle = token("edge");
  context.fillRect(0, top + tall, width, 1);
  context.fillStyle = token("accent");
  const most = rainMm.reduce((a, b) => Math.max(a, b), 1);
  const wide = Math.max(width / steps.count - 1, 1);
  rainMm.forEach((mm, n) => mm && context.fillRect(x(steps.edges[n]), top + tall, wide, -(tall - 2) * Math.sqrt(mm / most)));
}
