// The main pane: a row for each closed branch, beside the lines that join them.

import { groupColor } from "./colors.js";
import { MIXED } from "./cuts.js";
import { Axis, drawAxis, drawBranches, ROW_HEIGHT } from "./dendrogram.js";
import { byId, counted, html, percent, rounded, whole } from "./dom.js";
import { sharesOf, stripes } from "./shares.js";

export class Branches {
  /**
   * @param {import("./view.js").View} view
   * @param {(distance: number) => void} cutAt
   */
  constructor(view, cutAt) {
    this.view = view;
    this.layout = view.layOut();
    this.axis = new Axis(view, this.layout, 100);
    const { groupings, similarity, links } = view.tree.stored;
    byId("pane").style.setProperty("--groupings", String(groupings.length));
    // Long names of classes often differ only in their last words.
    if (groupings.length === 1 && groupings[0].groups.some((name) => name.length > 9)) {
      byId("pane").style.setProperty("--group-width", "min(190px, 15vw)");
    }
    byId("axis-name").textContent = similarity ? "Similarity" : links ? "Height" : "Distance";
    byId("heading-typical").before(
      ...groupings.map(({ name }) =>
        html("span", { class: "groups", title: name }, name || "Groups")
      ),
    );
    byId("heading-typical").textContent = view.tree.stored.typical
      ? "Typical member"
      : "First member";

    const body = byId("branches");
    // The first click draws all anew, so the second would not make a dblclick event.
    body.onclick = (event) => this.click(event);
    body.onkeydown = (event) => this.press(event);
    for (const handle of [byId("axis"), byId("cut-line")]) {
      handle.onpointerdown = handle.onpointermove = (event) => {
        if (event.type === "pointerdown") handle.setPointerCapture(event.pointerId);
        if (!handle.hasPointerCapture(event.pointerId)) return;
        const x = event.clientX - byId("axis").getBoundingClientRect().left;
        cutAt(Number(this.axis.toDistance(x).toPrecision(4)));
      };
    }
  }

  /** @param {MouseEvent} event */
  click(event) {
    const target = /** @type {HTMLElement} */ (event.target);
    const holder = target.closest("[data-node]"), node = Number(holder?.getAttribute("data-node"));
    if (!holder) return;
    if (holder.classList.contains("rest") || target.classList.contains("opener")) {
      this.view.open(node);
    } else if (event.detail === 2) this.view.toggle(node);
    else this.view.select(node);
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    const { view } = this, { selected, tree } = view;
    const step = (/** @type {number} */ direction) => {
      const nodes = this.layout.rows.filter((row) => !row.rest.length).map((row) => row.node);
      const inside = nodes.findIndex((node) => tree.begins[node] >= tree.begins[selected]);
      const at = nodes.includes(selected) ? nodes.indexOf(selected) + direction : inside;
      view.select(nodes[Math.min(Math.max(at, 0), nodes.length - 1)]);
    };
    /** @type {Record<string, () => void>} */
    const actions = {
      ArrowDown: () => step(1),
      ArrowUp: () => step(-1),
      ArrowLeft: () => view.up(),
      ArrowRight: () => view.open(selected),
      " ": () => view.toggle(selected),
      Enter: () => view.zoom(selected),
      Backspace: () => view.back(),
    };
    if (event.ctrlKey || event.metaKey || event.altKey || !actions[event.key]) return;
    event.preventDefault();
    actions[event.key]();
  }

  draw() {
    const { view } = this, width = byId("axis").getBoundingClientRect().width;
    this.layout = view.layOut();
    this.axis = new Axis(view, this.layout, width);
    byId("rows").replaceChildren(...this.layout.rows.map((row) => this.drawRow(row)));
    byId("axis").replaceChildren(...drawAxis(view, this.axis));
    byId("lines").replaceChildren(...drawBranches(view, this.layout, this.axis));
    byId("lines").style.height = `${this.layout.rows.length * ROW_HEIGHT}px`;
    byId("back").disabled = view.history.length === 0;
    byId("whole").disabled = view.top === view.tree.root;
    byId("branches").setAttribute("aria-activedescendant", `node-${view.selected}`);

    // By hand, since scrollIntoView would move the notebook too.
    const pane = byId("pane"), row = document.getElementById(`node-${view.selected}`);
    if (row) {
      const least = row.offsetTop + ROW_HEIGHT + byId("headings").offsetHeight - pane.clientHeight;
      pane.scrollTop = Math.min(Math.max(pane.scrollTop, least), row.offsetTop);
    }
  }

  /** @param {import("./view.js").Row} row */
  drawRow({ node, rest }) {
    const { tree, selected, top } = this.view, { groupings, texts } = tree.stored;
    const begin = tree.begins[node], end = tree.ends[node];
    if (rest.length) {
      const size = rest.reduce((sum, child) => sum + tree.sizes[child], 0);
      return html(
        "div",
        { class: "row rest", role: "option", "data-node": node },
        html("span", { class: "opener" }, "+"),
        html("span", { class: "size" }, whole(size)),
        html(
          "span",
          { class: "text" },
          `in ${counted(rest.length, "more branch", "more branches")}`,
        ),
      );
    }
    let above = node;
    while (above !== selected && above !== top) above = tree.parents[above];
    const member = tree.typicalOf(node)[0] ?? begin;
    const words = begin < end ? [tree.nameOf(member), texts?.[member] ?? ""] : ["", ""];
    return html(
      "div",
      {
        class: above === selected && selected !== top ? "row within" : "row",
        id: `node-${node}`,
        role: "option",
        "aria-selected": String(node === selected),
        "data-node": node,
      },
      html("span", { class: "opener" }, node < tree.nTips ? "" : "+"),
      html("span", { class: "size" }, whole(tree.sizes[node])),
      html("span", { class: "clusters" }, html("i"), html("b")),
      ...groupings.map(({ codes, groups }) => {
        const shares = sharesOf(codes, begin, end);
        const parts = shares.slice(0, 5)
          .map(({ code, share }) => `${groups[code - 1] ?? "missing"}: ${percent(share)}`);
        const stripe = html("i", { style: `background: ${stripes(shares, groupColor)}` });
        const name = html("b", {}, groups[shares[0]?.code - 1] ?? "");
        return html("span", { class: "groups", title: parts.join("\n") }, stripe, name);
      }),
      html("span", { class: "text" }, html("small", {}, words[0]), " ", words[1].slice(0, 300)),
    );
  }

  /**
   * @param {import("./types.js").Cut} cut
   * @param {(label: number) => string} colorOf
   */
  recolor(cut, colorOf) {
    const { tree } = this.view;
    for (const shape of byId("lines").querySelectorAll("[data-node]")) {
      const label = cut.nodeLabels[Number(shape.getAttribute("data-node"))];
      /** @type {SVGElement} */ (shape).style.color = colorOf(label);
    }
    for (const cell of byId("rows").querySelectorAll(".clusters")) {
      const node = Number(cell.parentElement?.dataset.node), label = cut.nodeLabels[node];
      const [bar, name] = /** @type {HTMLElement[]} */ ([...cell.children]);
      const shares = label === MIXED
        ? sharesOf(cut.labels, tree.begins[node], tree.ends[node])
        : [{ code: label, share: 1 }];
      const count = shares.filter(({ code }) => code >= 0).length;
      bar.style.background = stripes(shares, colorOf);
      name.textContent = label === MIXED ? `\u00d7${whole(count)}` : String(label);
      cell.setAttribute("title", label === MIXED ? counted(count, "cluster") : `Label ${label}`);
    }
    const x = cut.line === null ? NaN : this.axis.toPixels(cut.line), line = byId("cut-line");
    line.hidden = !(x >= 0 && x <= this.axis.width);
    line.style.left = `${x}px`;
    line.title = `Cut at ${rounded(tree.asHeight(cut.line ?? 0))}. Drag to move it.`;
  }
}
