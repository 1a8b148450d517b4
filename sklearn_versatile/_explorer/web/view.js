// Which branches are shown, and which is selected.

import { MIXED } from "./cuts.js";

/** @typedef {import("./tree.js").Tree} Tree */
/** @typedef {{node: number, rest: number[]}} Row a closed node, or the rest of its children */

const ROWS = 24, CHILDREN_AT_FIRST = 12, CHILDREN_AT_A_TIME = 24;

export class View {
  /**
   * @param {Tree} tree
   * @param {() => Int32Array} getLabels of the nodes, in the present cut
   * @param {() => void} onChange
   */
  constructor(tree, getLabels, onChange) {
    this.tree = tree;
    this.getLabels = getLabels;
    this.onChange = onChange;
    this.top = this.selected = tree.root;
    /** The children that each open node shows. @type {Map<number, number[]>} */
    this.opened = new Map();
    /** @type {{top: number, opened: Map<number, number[]>, selected: number}[]} */
    this.history = [];
    this.fill();
  }

  /** Opens the largest branches, and first those that the cut divides. */
  fill() {
    const { sizes, nTips } = this.tree, labels = this.getLabels();
    const rank = (/** @type {number} */ node) => sizes[node] * (labels[node] === MIXED ? 50 : 1);
    this.opened = new Map();
    for (let closed = [this.top], count = 1; count < ROWS;) {
      closed = closed.filter((node) => node >= nTips).sort((a, b) => rank(a) - rank(b));
      const node = closed.pop();
      if (node === undefined) break;
      const shown = this.reveal(node, CHILDREN_AT_FIRST);
      closed.push(...shown);
      count += shown.length - 1;
    }
  }

  /**
   * Shows so many more of a node's children, the largest first, and any that is wanted.
   * @param {number} node
   * @param {number} count
   */
  reveal(node, count, wanted = -1) {
    const { sizes } = this.tree, children = this.tree.childrenOf(node);
    const shown = new Set(this.opened.get(node)).add(wanted);
    const rest = children.filter((child) => !shown.has(child)).sort((a, b) => sizes[b] - sizes[a]);
    for (const child of rest.length > count + 1 ? rest.slice(0, count) : rest) shown.add(child);
    const ordered = children.filter((child) => shown.has(child));
    this.opened.set(node, ordered);
    return ordered;
  }

  /** The rows from top to bottom, and the open nodes with parents first. */
  layOut() {
    /** @type {Row[]} */
    const rows = [], merges = [];
    /** @type {Row[]} */
    const stack = [{ node: this.top, rest: [] }];
    for (let row = stack.pop(); row; row = stack.pop()) {
      const shown = row.rest.length ? undefined : this.opened.get(row.node);
      if (!shown) {
        rows.push(row);
        continue;
      }
      const isShown = new Set(shown);
      const rest = this.tree.childrenOf(row.node).filter((child) => !isShown.has(child));
      merges.push(row.node);
      if (rest.length) stack.push({ node: row.node, rest });
      for (const node of shown.toReversed()) stack.push({ node, rest: [] });
    }
    return { rows, merges };
  }

  /** @param {number} node */
  select(node) {
    this.selected = node;
    this.onChange();
  }

  /** @param {number} node */
  open(node) {
    if (node >= this.tree.nTips) {
      this.reveal(node, this.opened.has(node) ? CHILDREN_AT_A_TIME : CHILDREN_AT_FIRST);
    }
    this.select(node);
  }

  /** @param {number} node */
  toggle(node) {
    if (this.opened.delete(node)) this.select(node);
    else this.open(node);
  }

  /** @param {number} node */
  zoom(node, selected = node) {
    const { top, opened } = this, { parents } = this.tree;
    if (node !== top) {
      this.history.push({ top, opened, selected: this.selected });
      this.top = node;
      this.fill();
    }
    for (let child = selected; child !== node; child = parents[child]) {
      const count = this.opened.has(parents[child]) ? 0 : CHILDREN_AT_FIRST;
      this.reveal(parents[child], count, child);
    }
    this.select(selected);
  }

  back() {
    Object.assign(this, this.history.pop());
    this.onChange();
  }

  /** Selects the parent, and zooms out if it is not shown. */
  up() {
    const parent = this.tree.parents[this.selected];
    if (parent >= 0 && this.selected === this.top) this.zoom(parent);
    else if (parent >= 0) this.select(parent);
  }

  /** Shows a member among its closest kin. @param {number} member */
  jumpTo(member) {
    const { parents, sizes, root } = this.tree, tip = this.tree.tipOf(member);
    let top = tip;
    while (top !== root && sizes[top] < ROWS / 2) top = parents[top];
    this.zoom(top === tip && top !== root ? parents[top] : top, tip);
  }
}
