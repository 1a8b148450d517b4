// The members on the user's embedding. Pixels are set directly, which is many times faster.

import { byId } from "./dom.js";

const FAINT = 0x30000000, SOLID = 0xf0000000;

export class EmbeddingMap {
  /**
   * @param {import("./view.js").View} view
   * @param {{x: Int32Array, y: Int32Array}} points
   */
  constructor(view, points) {
    this.view = view;
    this.points = points;
    this.canvas = /** @type {HTMLCanvasElement} */ (document.getElementById("map"));
    this.canvas.hidden = false;
    this.canvas.onclick = (event) => view.jumpTo(this.nearest(event));
    // The first pixel of each member's dot, or -1 if it has none.
    this.pixels = new Int32Array(points.x.length);
    this.dot = 1;
    this.image = new ImageData(1, 1);
  }

  layOut() {
    const { x, y } = this.points, { canvas } = this, box = byId("map").getBoundingClientRect();
    const width = Math.max(Math.round(box.width * devicePixelRatio), 40);
    const height = Math.max(Math.round(box.height * devicePixelRatio), 40);
    if (width === this.image.width && height === this.image.height) return;
    this.image = new ImageData(canvas.width = width, canvas.height = height);
    this.dot = Math.round(devicePixelRatio * Math.min(Math.max(90 / Math.sqrt(x.length), 1), 5));
    const [spanX, spanY] = [x, y].map((values) => values.reduce((a, b) => Math.max(a, b), 1));
    const scale = Math.min(0.92 * (width - this.dot) / spanX, 0.92 * (height - this.dot) / spanY);
    const left = (width - this.dot - scale * spanX) / 2,
      bottom = (height - this.dot + scale * spanY) / 2;
    for (let k = 0; k < x.length; k++) {
      const pixel = Math.floor(bottom - scale * y[k]) * width + Math.floor(left + scale * x[k]);
      this.pixels[k] = x[k] < 0 ? -1 : pixel;
    }
  }

  /**
   * @param {Int32Array} labels
   * @param {(label: number) => string} colorOf
   */
  draw(labels, colorOf) {
    this.layOut();
    const { image, dot, pixels } = this, { tree, selected } = this.view, { width } = image;
    const out = new Uint32Array(image.data.buffer).fill(0);
    /** @type {(begin: number, end: number, alpha: number) => void} */
    const paint = (begin, end, alpha) => {
      for (let k = begin, color = 0; k < end; k++) {
        if (k === begin || labels[k] !== labels[k - 1]) color = alpha | toPixel(colorOf(labels[k]));
        if (pixels[k] < 0) continue;
        for (let row = 0; row < dot; row++) {
          for (let column = 0; column < dot; column++) {
            out[pixels[k] + row * width + column] = color;
          }
        }
      }
    };
    const begin = tree.begins[selected], end = tree.ends[selected];
    if (end - begin < labels.length) paint(0, labels.length, FAINT);
    paint(begin, end, SOLID);
    const context = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
    context.putImageData(image, 0, 0);
    if (end - begin > 20 || selected === tree.root) return;
    context.strokeStyle = getComputedStyle(this.canvas).color;
    for (const pixel of pixels.subarray(begin, end)) {
      if (pixel < 0) continue;
      context.beginPath();
      context.arc(
        pixel % width + dot / 2,
        Math.floor(pixel / width) + dot / 2,
        dot + 4,
        0,
        2 * Math.PI,
      );
      context.stroke();
    }
  }

  /** @param {MouseEvent} event */
  nearest(event) {
    const { width } = this.image, scale = width / this.canvas.clientWidth;
    const gaps = Array.from(
      this.pixels,
      (pixel) =>
        pixel < 0 ? Infinity : Math.hypot(
          pixel % width - event.offsetX * scale,
          pixel / width - event.offsetY * scale,
        ),
    );
    return gaps.reduce((best, gap, k) => (gap < gaps[best] ? k : best), 0);
  }
}

/** @type {(hex: string) => number} */
function toPixel(hex) {
  const rgb = parseInt(hex.slice(1), 16) || 0;
  return (rgb & 0xff) << 16 | (rgb & 0xff00) | rgb >> 16;
}
