// What all of the page's canvases share. Colours are the stylesheet's tokens, so they follow the theme.

export const token = (name) => getComputedStyle(document.getElementById("rain")).getPropertyValue(`--${name}`).trim();

// "#rrggbb" with an opacity from 0 to 1.
export const faint = (colour, opacity) => colour + Math.round(opacity * 255).toString(16).padStart(2, "0");

export const font = (pixels, weight = 400) => `${weight} ${pixels}px system-ui, sans-serif`;

// Clears a canvas, fits it to its box at the screen's density, and counts in CSS pixels.
export function blank(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  return { context, width, height };
}

// Stripes behind provisional steps, and cross-hatching where the radar is missing. `x` places a time.
export function shade(context, { provisional, missing }, x, top, height, density = 1) {
  const tile = Object.assign(document.createElement("canvas"), { width: 8 * density, height: 8 * density });
  const [pen, side] = [tile.getContext("2d"), tile.width];
  for (const [stretches, wash, lines] of [
    [provisional, faint(token("warn-wash"), 0.55), `M0 ${side}L${side} 0`],
    [missing, token("ground"), `M0 ${side}L${side} 0M0 0L${side} ${side}`],
  ]) {
    pen.fillStyle = wash;
    pen.fillRect(0, 0, side, side);
    pen.strokeStyle = faint(token("hatch"), stretches === missing ? 0.9 : 0.4);
    pen.lineWidth = density;
    pen.stroke(new Path2D(lines));
    context.fillStyle = context.createPattern(tile, "repeat");
    for (const [start, end] of stretches) context.fillRect(x(start), top, Math.max(x(end) - x(start), density), height);
  }
}
