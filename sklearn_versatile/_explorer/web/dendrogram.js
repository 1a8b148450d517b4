// The lines of the shown branches, with the root on the left, and their axis.

import { rounded, svg } from "./dom.js";

/** @typedef {import("./view.js").View} View */
/** @typedef {ReturnType<View["layOut"]>} Layout */

export const ROW_HEIGHT = 24;
const MARGIN = 14;

/** From distances to pixels and back. It is logarithmic on a neighbour tree. */
export class Axis {
  /** @param {View} view @param {Layout} layout @param {number} width */
  constructor({ tree }, { rows, merges }, width) {
    const distances = [...rows.map((row) => row.node), ...merges]
      .flatMap((node) => [tree.distance(node), tree.bandDistance(node)]);
    const positive = distances.filter((distance) => distance > 0);
    this.isLog = tree.stored.links !== null && positive.length > 0;
    this.width = width;
    this.low = this.isLog ? Math.log10(Math.min(...positive)) - 0.3 : Math.min(0, ...distances);
    this.high = this.isLog ? Math.log10(Math.max(...positive)) : Math.max(...distances);
    if (this.high <= this.low) this.high = this.low + 1;
  }

  /** @param {number} distance */
  toPixels(distance) {
    const value = this.isLog ? Math.max(Math.log10(distance), this.low) : distance;
    return MARGIN + (this.high - value) / (this.high - this.low) * (this.width - MARGIN - 4);
  }

  /** @param {number} x */
  toDistance(x) {
    const value = this.high - (x - MARGIN) / (this.width - MARGIN - 4) * (this.high - this.low);
    return Math.min(Math.max(this.isLog ? 10 ** value : value, 0), 1e308);
  }

  ticks() {
    const rough = (this.high - this.low) / Math.max(this.width / 80, 2);
    const unit = 10 ** Math.floor(Math.log10(rough));
    let step = unit * ([1, 2, 5].find((factor) => factor * unit >= rough) ?? 10);
    if (this.isLog) step = Math.max(step, 1);
    const first = Math.floor(this.low / step);
    const values = Array.from({ length: 32 }, (_, k) => (first + k) * step);
    const factors = rough < 0.4 ? [1, 2, 5] : [1];
    const ticks = this.isLog ? values.flatMap((v) => factors.map((f) => f * 10 ** v)) : values;
    const [low, high] = [this.low, this.high].map((end) => (this.isLog ? 10 ** end : end));
    return ticks.filter((tick) => tick >= low && tick <= high);
  }
}

/** @type {(view: View, axis: Axis) => SVGElement[]} */
export function drawAxis({ tree }, axis) {
  return axis.ticks().map((tick) => {
    const x = axis.toPixels(tick), anchor = x > axis.width - 20 ? "end" : "middle";
    return svg("text", { x, y: 16, "text-anchor": anchor }, rounded(tree.asHeight(tick)));
  });
}

/**
 * Shapes that have a node take its colour.
 * @type {(view: View, layout: Layout, axis: Axis) => SVGElement[]}
 */
export function drawBranches(view, { rows, merges }, axis) {
  const { tree } = view, right = axis.width - 4, bottom = rows.length * ROW_HEIGHT;
  const xOf = (/** @type {number} */ node) => axis.toPixels(tree.distance(node));
  const shapes = axis.ticks().map((tick) =>
    svg("path", { class: "grid", d: `M${axis.toPixels(tick)} 0V${bottom}` })
  );
  const handles = [];
  /** @type {SVGElement[]} */
  const numbers = [];
  /** Where the stems of each open node's children lie. @type {Map<number, number[]>} */
  const stems = new Map(merges.map((node) => [node, []]));
  /** @type {(node: number, x: number, y: number) => void} */
  const drawStem = (node, x, y) => {
    const parent = node === view.top ? undefined : tree.parents[node];
    const d = `M${parent === undefined ? 2 : xOf(parent)} ${y}H${x}`;
    shapes.push(svg("path", { class: "line", "data-node": node, d }));
    if (parent !== undefined) stems.get(parent)?.push(y);
    const support = tree.support(node);
    if (Number.isNaN(support) || node === tree.root) return;
    const text = Math.abs(support) <= 1 ? support.toFixed(2) : rounded(support, 3);
    const place = { x: Math.max(x - 3, 24), y: y - 3, "text-anchor": "end" };
    numbers.push(svg("text", { class: "support", ...place }, text));
  };

  rows.forEach(({ node, rest }, k) => {
    const y = (k + 0.5) * ROW_HEIGHT;
    if (rest.length) {
      shapes.push(svg("path", { class: "line rest", d: `M${xOf(node)} ${y}H${right}` }));
      stems.get(node)?.push(y);
    } else if (tree.sizes[node] === 1) {
      drawStem(node, right, y);
    } else {
      const x = Math.min(xOf(node), right - 5);
      const half = 2 + 8 * Math.log(tree.sizes[node]) / Math.log(tree.sizes[view.top]);
      const d = `M${x} ${y}L${right} ${y - half}V${y + half}Z`;
      drawStem(node, x, y);
      shapes.push(svg("path", { class: "wedge", "data-node": node, d }));
    }
  });
  for (const node of merges.toReversed()) {
    const ys = stems.get(node) ?? [], top = Math.min(...ys), low = Math.max(...ys);
    const x = xOf(node), far = axis.toPixels(tree.bandDistance(node)), y = (top + low) / 2;
    if (far < x) {
      const d = `M${far} ${top}H${x}V${low}H${far}Z`;
      shapes.push(svg("path", { class: "band", "data-node": node, d }));
    }
    const kind = tree.isBridge(node) ? "line bridge" : "line";
    shapes.push(svg("path", { class: kind, "data-node": node, d: `M${x} ${top}V${low}` }));
    drawStem(node, x, y);
    const style = node === view.selected ? "handle selected" : "handle";
    handles.push(svg("circle", { class: style, "data-node": node, cx: x, cy: y, r: 3 }));
  }
  return [...shapes, ...numbers, ...handles];
}
