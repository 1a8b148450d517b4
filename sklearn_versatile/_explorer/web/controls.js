// The controls of the cut.

import { byId, counted } from "./dom.js";

/** @typedef {import("./types.js").Rule} Rule */

export class Controls {
  /**
   * @param {import("./tree.js").Tree} tree
   * @param {() => void} onChange
   */
  constructor(tree, onChange) {
    const { cut, fit, links, nSamples } = tree.stored;
    this.tree = tree;
    this.rule = cut;
    this.onChange = onChange;
    this.mostClusters = Math.min(nSamples, tree.nTips);
    this.nSteps = Number(byId("slider").max);
    for (const kind of ["fit", "count", "height", "resolution"]) {
      const input = byId(`kind-${kind}`);
      const isMissing = (kind === "fit" && !fit) || (kind === "resolution" && !links);
      if (isMissing) input.parentElement?.remove();
      input.onchange = () => this.change({ kind });
    }
    byId("slider").oninput = () => this.slide(Number(byId("slider").value));
    byId("slider").onkeydown = (event) => this.press(event);
    byId("value").oninput = () => this.type(byId("value").valueAsNumber);
    byId("value").onblur = () => this.showRule();
    byId("min-size").oninput = () => this.change({ minSize: byId("min-size").value });
    byId("min-size").value = cut.minSize;
    byId("copy").onclick = () => {
      // Unlike navigator.clipboard, this is allowed in a notebook's frame.
      getSelection()?.selectAllChildren(byId("code"));
      byId("copy").textContent = document.execCommand("copy") ? "Copied" : "Selected";
    };
  }

  /** @param {Partial<Rule>} changes */
  change(changes) {
    Object.assign(this.rule, changes);
    this.rule.height ??= this.heightOf(this.rule.count);
    this.onChange();
  }

  /** A short number that leaves about so many clusters. @param {number} count */
  heightOf(count) {
    const { tree } = this, node = Math.max(tree.root - count + 1, tree.nTips - 1);
    const low = Math.max(tree.distance(node), 0);
    const high = node < tree.root ? tree.distance(node + 1) : 1.2 * low || 1;
    for (let digits = 2; digits < 17; digits++) {
      const height = Number((low / 2 + high / 2).toPrecision(digits));
      if (low < height && height < high) return height;
    }
    return low;
  }

  /** The slider is logarithmic, in the count or in the resolution. @param {number} step */
  slide(step) {
    const share = step / this.nSteps, count = Math.round(this.mostClusters ** share);
    const { kind } = this.rule;
    if (kind === "resolution") {
      this.change({ resolution: Number((10 ** (6 * share - 3)).toPrecision(2)) });
    } else if (kind === "height") this.change({ height: this.heightOf(count) });
    else this.change({ kind: "count", count });
  }

  /** An arrow adds or takes one cluster, where a step would be too fine. @param {KeyboardEvent} event */
  press(event) {
    const change = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 }[event.key];
    if (!change || !["fit", "count"].includes(this.rule.kind)) return;
    event.preventDefault();
    this.type(this.rule.count + change);
  }

  /** @param {number} value */
  type(value) {
    const { kind } = this.rule;
    if (kind === "resolution") {
      if (value > 0) this.change({ resolution: value });
    } else if (kind === "height") {
      if (value >= 0) this.change({ height: value });
    } else if (Number.isInteger(value) && value >= 1) {
      this.change({ kind: "count", count: Math.min(value, this.tree.stored.nSamples) });
    }
  }

  showRule() {
    const { kind, count, height, resolution } = this.rule, input = byId("value");
    const value = kind === "height" ? height : kind === "resolution" ? resolution : count;
    if (input.valueAsNumber !== value) input.value = String(value);
    input.step = kind === "height" || kind === "resolution" ? "any" : "1";
    byId(`kind-${kind}`).checked = true;
    byId("min-size").disabled = kind === "fit";
  }

  /** @param {import("./types.js").Cut} cut */
  show(cut) {
    const { kind, count, resolution } = this.rule, slider = byId("slider");
    this.showRule();
    const share = kind === "resolution"
      ? (Math.log10(resolution) + 3) / 6
      : Math.log(kind === "height" ? cut.nClusters || 1 : count) / Math.log(this.mostClusters);
    if (!slider.matches(":active") && !(kind === "height" && slider.matches(":focus"))) {
      slider.value = String(Math.round(this.nSteps * (share || 0)));
    }
    const outliers = cut.nOutliers ? `, ${counted(cut.nOutliers, "outlier")}` : "";
    byId("summary").textContent = counted(cut.nClusters, "cluster") + outliers;
    slider.setAttribute("aria-valuetext", counted(cut.nClusters, "cluster"));
    byId("code").textContent = cut.code;
    byId("copy").textContent = "Copy";
    byId("note").textContent = cut.note;
  }
}
