// Paints the radar's own pixels: each spot of the screen looks up the pixel that lies under it.

import { token } from "./paint.js";

const MISSING = 255;
const BEYOND = -1;

// The row-by-row number of the radar pixel under each screen pixel, by interpolating in the server's mesh.
export function lookUp(map, { rows, columns, stride, mesh }) {
  const { x: width, y: height } = map.getSize();
  const origin = map.containerPointToLayerPoint([0, 0]).add(map.getPixelOrigin());
  const topLeft = map.project([mesh.north, mesh.west]).subtract(origin);
  const size = map.project([mesh.south, mesh.east]).subtract(origin).subtract(topLeft);
  const side = Math.sqrt(mesh.row.length);
  const across = Math.ceil(columns / stride);
  const pixels = new Int32Array(width * height).fill(BEYOND);
  const [rowAt, columnAt] = [new Float64Array(side), new Float64Array(side)];
  for (let y = 0; y < height; y++) {
    const v = ((y + 0.5 - topLeft.y) / size.y) * (side - 1);
    if (v < 0 || v >= side - 1) continue;
    const first = Math.floor(v) * side;
    const between = (nodes, n) => (nodes[first + n] ?? NaN) * (1 - (v % 1)) + (nodes[first + side + n] ?? NaN) * (v % 1);
    for (let n = 0; n < side; n++) [rowAt[n], columnAt[n]] = [between(mesh.row, n), between(mesh.column, n)];
    for (let x = 0; x < width; x++) {
      const u = ((x + 0.5 - topLeft.x) / size.x) * (side - 1);
      if (u < 0 || u >= side - 1) continue;
      const n = u | 0;
      const row = rowAt[n] + (rowAt[n + 1] - rowAt[n]) * (u - n);
      const column = columnAt[n] + (columnAt[n + 1] - columnAt[n]) * (u - n);
      if (row >= 0 && row < rows && column >= 0 && column < columns) {
        pixels[y * width + x] = ((row / stride) | 0) * across + ((column / stride) | 0);
      }
    }
  }
  return { pixels, width, height };
}

// Class 0 is dry and stays clear. What the radar does not see, within its grid or beyond, is cross-hatched.
export function paintRain(canvas, { pixels, width, height }, classes, colours) {
  if (!pixels.length) return;
  Object.assign(canvas, { width, height });
  const image = new ImageData(width, height);
  const out = new Uint32Array(image.data.buffer);
  const inks = Uint32Array.from([0, ...colours.map((colour) => packed(colour, 255))]);
  const [line, wash] = [packed(token("hatch"), 130), packed(token("hatch"), 25)];
  for (let y = 0, n = 0; y < height; y++) {
    for (let x = 0; x < width; x++, n++) {
      const kind = pixels[n] === BEYOND ? MISSING : classes[pixels[n]];
      out[n] = kind !== MISSING ? inks[kind] : (x + y) % 8 === 0 || (x - y) % 8 === 0 ? line : wash;
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}

function packed(colour, alpha) {
  const bytes = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return new Uint32Array(Uint8Array.of(...bytes, alpha).buffer)[0];
}
