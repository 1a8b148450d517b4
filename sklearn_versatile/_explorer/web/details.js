// What the selected node holds.

import { groupColor } from "./colors.js";
import { OUTLIER } from "./cuts.js";
import { button, byId, counted, html, percent, rounded, whole } from "./dom.js";
import { sharesOf, stripes } from "./shares.js";

/** @typedef {import("./view.js").View} View */

const MEMBERS_AT_A_TIME = 40, SHARES_NAMED = 5, LEAST_SURE = 4;

/** @type {(view: View, member: number, remark?: string) => HTMLElement} */
export function memberItem(view, member, remark = "") {
  const name = html("small", {}, view.tree.nameOf(member), remark && ` (${remark})`);
  const text = view.tree.stored.texts?.[member].slice(0, 400) ?? "";
  return html("li", {}, button(() => view.jumpTo(member), {}, html("span", {}, name, " ", text)));
}

/** @type {(view: View) => void} */
export function showDetails(view) {
  const { tree, selected: node } = view, { groupings, texts, hasWeights } = tree.stored;
  const begin = tree.begins[node], end = tree.ends[node], isSingle = tree.isSingle(node);
  const nChildren = tree.stored.nChildren[node - tree.nTips];
  const heightOf = (/** @type {number} */ distance) => rounded(tree.asHeight(distance));
  const facts = [`${isSingle ? "Row" : "Node"} ${tree.number(node)}`];
  if (hasWeights) facts.push(`weight ${rounded(tree.masses[node], 6)}`);
  if (!isSingle) {
    facts.push(`height ${rounded(tree.stored.similarity ? -tree.keys[node] : tree.keys[node])}`);
  }
  if (tree.bandDistance(node) !== tree.distance(node)) {
    facts.push(`band to ${heightOf(tree.bandDistance(node))}`);
  }
  if (nChildren > 2) facts.push(`${whole(nChildren)} children`);
  if (tree.isBridge(node)) facts.push("a bridge");
  if (!Number.isNaN(tree.support(node))) facts.push(`support ${rounded(tree.support(node), 3)}`);
  byId("title").textContent = isSingle && tree.stored.names
    ? tree.nameOf(begin)
    : counted(tree.sizes[node], "sample");
  byId("facts").textContent = facts.join(" \u00b7 ");
  byId("toggle").textContent = view.opened.has(node) ? "Close" : "Open";
  byId("toggle").disabled = node < tree.nTips;
  byId("zoom").disabled = node < tree.nTips || node === view.top;
  byId("parent").disabled = node === tree.root;

  byId("selection").scrollTop = 0;
  const typical = tree.typicalOf(node).map((member) => {
    const count = tree.countEqual(node, member);
    return memberItem(view, member, count > 1 ? `\u00d7${whole(count)}` : "");
  });
  byId("contents").replaceChildren(
    ...(isSingle && texts ? [html("p", { class: "whole-text" }, texts[begin])] : []),
    ...groupings.flatMap(({ name, groups, codes }) => [
      html("h3", {}, name || "Groups"),
      ...drawShares(
        sharesOf(codes, begin, end),
        groupColor,
        (code) => groups[code - 1] ?? "missing",
      ),
    ]),
    ...drawFeatures(tree, node),
    ...(typical.length
      ? [
        html("h3", {}, "Typical members"),
        html("ul", { id: "typical", class: texts ? "" : "short" }, ...typical),
      ]
      : []),
    ...(isSingle ? [] : [...drawLeastSure(view, node), ...drawMembers(view, node)]),
  );
}

/** @type {(view: View, cut: import("./types.js").Cut, colorOf: (label: number) => string) => void} */
export function showClusters({ tree, selected }, cut, colorOf) {
  const shares = sharesOf(cut.labels, tree.begins[selected], tree.ends[selected]);
  const nameOf = (/** @type {number} */ label) => (label === OUTLIER ? "outliers" : String(label));
  byId("in-clusters").replaceChildren(...drawShares(shares, colorOf, nameOf));
}

/**
 * @param {import("./shares.js").Share[]} shares
 * @param {(code: number) => string} colorOf
 * @param {(code: number) => string} nameOf
 */
function drawShares(shares, colorOf, nameOf) {
  const items = shares.slice(0, SHARES_NAMED).map(({ code, share }) => {
    const dot = html("i", { style: `background: ${colorOf(code)}` });
    return html(
      "span",
      {},
      dot,
      html("bdi", {}, nameOf(code)),
      " ",
      html("small", {}, `(${percent(share)})`),
    );
  });
  if (shares.length > items.length) {
    items.push(html("small", {}, `${whole(shares.length - items.length)} more`));
  }
  return [
    html("div", { class: "stripes", style: `background: ${stripes(shares, colorOf)}` }),
    html("div", { class: "legend" }, ...items),
  ];
}

/** @type {(tree: import("./tree.js").Tree, node: number) => HTMLElement[]} */
function drawFeatures(tree, node) {
  const { features } = tree.stored, place = features?.nodes.indexOf(node) ?? -1;
  if (!features || place < 0 || node === tree.root) return [];
  const { names, means, deviations, columns, scores } = features;
  const width = columns.length / features.nodes.length;
  const entries = Array.from({ length: width }, (_, k) => place * width + k)
    .filter((k) => Math.abs(scores[k]) > 1e-3)
    .sort((a, b) => Math.abs(scores[b]) - Math.abs(scores[a]));
  const rows = entries.map((k) => {
    const column = columns[k], gap = scores[k] * deviations[column];
    // Next to the spread, a centred feature's mean is only rounding.
    const shown = (/** @type {number} */ mean) =>
      rounded(Math.abs(mean) < 1e-4 * deviations[column] ? 0 : mean, 3);
    const cells = [
      shown(means[column] + gap),
      shown(means[column]),
      `${gap > 0 ? "+" : ""}${scores[k].toFixed(1)}`,
    ];
    return html(
      "tr",
      {},
      html("th", { title: names[column] }, names[column]),
      ...cells.map((cell) => html("td", {}, cell)),
    );
  });
  const head = html(
    "tr",
    {},
    ...["", "Here", "All", "SDs"].map((name) => html("td", {}, html("small", {}, name))),
  );
  return rows.length
    ? [html("h3", {}, "What sets it apart"), html("table", { id: "features" }, head, ...rows)]
    : [];
}

/** For a core of the fit, all with its label. Else, the node's own members. @type {(view: View, node: number) => number[]} */
function membersInFit({ tree }, node) {
  const { fit } = tree.stored, begin = tree.begins[node], end = tree.ends[node];
  const own = Array.from({ length: end - begin }, (_, k) => begin + k);
  if (!fit || begin === end) return own;
  const first = tree.tipOf(begin), last = tree.tipOf(end - 1), label = fit.tipLabels[first];
  const isCore = label >= 0 &&
    fit.tipLabels.every((other, tip) => (other === label) === (first <= tip && tip <= last));
  return isCore ? [...fit.labels.keys()].filter((member) => fit.labels[member] === label) : own;
}

/** @type {(view: View, node: number) => HTMLElement[]} */
function drawLeastSure(view, node) {
  const { fit, texts } = view.tree.stored, probabilities = fit?.probabilities;
  if (!fit || !probabilities) return [];
  const items = membersInFit(view, node)
    .filter((member) => fit.labels[member] !== OUTLIER && probabilities[member] < 0.995)
    .sort((a, b) => probabilities[a] - probabilities[b])
    .slice(0, LEAST_SURE)
    .map((member) => memberItem(view, member, percent(probabilities[member])));
  const list = html("ul", { id: "least-sure", class: texts ? "" : "short" }, ...items);
  return items.length ? [html("h3", {}, "Least sure members"), list] : [];
}

/** @type {(view: View, node: number) => HTMLElement[]} */
function drawMembers(view, node) {
  const { tree } = view, end = tree.ends[node], count = end - tree.begins[node];
  const list = html("ul", { id: "members", class: tree.stored.texts ? "" : "short" });
  const more = button(addMore, {}, "Show more");
  let next = tree.begins[node];
  function addMore() {
    for (const stop = Math.min(next + MEMBERS_AT_A_TIME, end); next < stop; next++) {
      list.append(memberItem(view, next));
    }
    more.hidden = next === end;
  }
  addMore();
  const title = count < tree.sizes[node] ? `Members (a sample of ${whole(count)})` : "Members";
  return [html("h3", {}, title), list, more];
}
