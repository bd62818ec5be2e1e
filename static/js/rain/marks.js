// What is drawn over the rain: lines of latitude and longitude, gauges, and the chosen place.

import { blank, faint, font, token } from "./paint.js";
import { degrees, millimetres } from "./words.js";

const SPACINGS = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 45];
const MOST_LABELS = 40;
export const CROWDED = 200;

// `gauges` are those in view, wettest first, each with its screen `point`, `mm` and `fill`.
export function paintMarks(canvas, map, gauges, chosen) {
  const { context, width, height } = blank(canvas);
  const [ink, soft, card] = ["ink", "soft", "card"].map(token);
  const write = (text, x, y, colour) => {
    Object.assign(context, { strokeStyle: faint(token("ground"), 0.9), fillStyle: colour, lineWidth: 3, lineJoin: "round" });
    context.strokeText(text, x, y);
    context.fillText(text, x, y);
  };

  context.font = font(11);
  for (const { text, x, y } of graticule(map)) {
    context.fillStyle = faint(soft, 0.2);
    context.fillRect(x ?? 0, y ?? 0, x === undefined ? width : 1, y === undefined ? height : 1);
    if (y === undefined ? x < width - 120 : y > 100 && y < height - 50) write(text, (x ?? 0) + 4, (y ?? height) - 4, soft);
  }

  const isCrowded = gauges.length > CROWDED;
  const [radius, lineWidth] = isCrowded ? [2.5, 0.6] : [5, 1.25];
  for (const { point, kind, mm, fill, caveat } of gauges.toReversed()) {
    const r = mm === null ? radius * 0.6 : radius;
    context.beginPath();
    if (kind === "automatic") context.rect(point.x - r, point.y - r, 2 * r, 2 * r);
    else context.arc(point.x, point.y, r * 1.1, 0, 2 * Math.PI);
    Object.assign(context, { strokeStyle: card, lineWidth: lineWidth * 2.4, fillStyle: fill });
    context.stroke();
    if (mm !== null) context.fill();
    Object.assign(context, { strokeStyle: ink, lineWidth });
    context.setLineDash(caveat ? [2, 2] : []);
    context.stroke();
    context.setLineDash([]);
  }

  // A figure is written only where it would cover no other, nor a gauge.
  context.font = font(12, 600);
  const taken = gauges.map(({ point }) => L.bounds(point.subtract([9, 5]), point.add([9, 5])));
  let room = isCrowded ? 0 : MOST_LABELS;
  for (const { point, mm, caveat } of gauges) {
    if (mm === null || !room) break;
    const text = caveat ? `(${millimetres(mm)})` : millimetres(mm);
    const wide = context.measureText(text).width;
    const box = [point.x + 13, point.x - 13 - wide]
      .map((left) => L.bounds([left, point.y - 7], [left + wide, point.y + 7]))
      .find((each) => each.max.x < width && !taken.some((other) => other.overlaps(each)));
    if (!box) continue;
    taken.push(box);
    context.beginPath();
    context.roundRect(box.min.x - 3, box.min.y - 0.5, wide + 6, 15, 4);
    context.fillStyle = faint(token("ground"), 0.85);
    context.fill();
    context.fillStyle = ink;
    context.fillText(text, box.min.x, point.y + 4);
    room--;
  }

  if (!chosen) return;
  const { x, y } = map.latLngToContainerPoint(chosen);
  const ring = new Path2D(`M${x} ${y - 10}v-6M${x} ${y + 10}v6`);
  ring.moveTo(x + 10, y);
  ring.arc(x, y, 10, 0, 2 * Math.PI);
  for (const [strokeStyle, thickness] of [[card, 4.5], [token("uncorrected"), 2.25]]) {
    Object.assign(context, { strokeStyle, lineWidth: thickness }).stroke(ring);
  }
}

function* graticule(map) {
  const bounds = map.getBounds();
  const least = ((bounds.getEast() - bounds.getWest()) * 110) / map.getSize().x;
  const spacing = SPACINGS.find((each) => each >= least) ?? 90;
  const multiples = (from, to) =>
    Array.from({ length: Math.floor(to / spacing) - Math.floor(from / spacing) }, (_, n) => (Math.floor(from / spacing) + n + 1) * spacing);
  for (const lng of multiples(bounds.getWest(), bounds.getEast())) {
    yield { text: degrees(L.latLng(0, lng).wrap().lng, "EW"), x: map.latLngToContainerPoint([0, lng]).x };
  }
  for (const lat of multiples(bounds.getSouth(), bounds.getNorth())) {
    yield { text: degrees(lat, "NS"), y: map.latLngToContainerPoint([lat, 0]).y };
  }
}
