// Zooms and moves the photo in a frame, by wheel, click, drag, pinch or a call.
const MAX_SCALE = 16;
const STEPS = [1, 3, 6];
const DRAG_PIXELS = 6;

export class Zoom {
  scale = 1;
  // How far the photo's centre is from the frame's, in pixels.
  x = 0;
  y = 0;
  #pointers = new Map();
  #travelled = 0;

  constructor(frame) {
    this.frame = frame;
    this.image = frame.querySelector("img");
    frame.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    frame.addEventListener("pointerdown", (event) => this.#press(event));
    frame.addEventListener("pointermove", (event) => this.#drag(event));
    frame.addEventListener("pointerup", (event) => this.#release(event));
    frame.addEventListener("pointercancel", (event) => this.#pointers.delete(event.pointerId));
  }

  // The point `at`, measured from the frame's centre, stays where it is.
  by(factor, at = { x: 0, y: 0 }) {
    const scale = Math.min(Math.max(this.scale * factor, 1), MAX_SCALE);
    const grown = scale / this.scale;
    this.scale = scale;
    this.move((at.x - this.x) * (1 - grown), (at.y - this.y) * (1 - grown));
  }

  step(at) {
    this.by((STEPS.find((scale) => scale > this.scale * 1.01) ?? 0) / this.scale, at);
  }

  move(right, down) {
    const { clientWidth: width, clientHeight: height } = this.frame;
    const { naturalWidth, naturalHeight } = this.image;
    if (!naturalWidth) return;
    const size = this.scale * Math.min(width / naturalWidth, height / naturalHeight);
    const within = (offset, excess) => Math.sign(offset) * Math.min(Math.abs(offset), Math.max(excess, 0) / 2);
    this.x = within(this.x + right, naturalWidth * size - width);
    this.y = within(this.y + down, naturalHeight * size - height);
    this.image.style.transform = `translate(${this.x}px, ${this.y}px) scale(${this.scale})`;
    this.frame.classList.toggle("zoomed", this.scale > 1);
  }

  #place(event) {
    const box = this.frame.getBoundingClientRect();
    return { x: event.clientX - box.left - box.width / 2, y: event.clientY - box.top - box.height / 2 };
  }

  #wheel(event) {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    this.by(Math.exp(-pixels / 300), this.#place(event));
  }

  #press(event) {
    if (event.button || event.target.closest("button")) return;
    this.frame.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, this.#place(event));
    this.#travelled = this.#pointers.size > 1 ? Infinity : 0;
  }

  #drag(event) {
    const was = this.#pointers.get(event.pointerId);
    if (!was) return;
    const now = this.#place(event);
    const other = [...this.#pointers.values()].find((place) => place !== was);
    const apart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
    this.#pointers.set(event.pointerId, now);
    this.#travelled += apart(now, was);
    if (other) this.by(apart(now, other) / Math.max(apart(was, other), 1), other);
    else this.move(now.x - was.x, now.y - was.y);
  }

  #release(event) {
    if (this.#pointers.delete(event.pointerId) && this.#travelled < DRAG_PIXELS) this.step(this.#place(event));
  }
}
