// The cuts of Multidendrogram.cut. They follow _tree/cuts.py, and are tested against it.

import { counted, rounded } from "./dom.js";

/** @typedef {import("./tree.js").Tree} Tree */
/** @typedef {import("./types.js").Rule} Rule */
/** @typedef {import("./types.js").Cut} Cut */
/** @typedef {{cores: number[], isExact: boolean}} Cores */

export const OUTLIER = -1, MIXED = -2;
const TOLERANCE = 1e-10, FEW_SAMPLES = 5;

/** @type {(key: number) => number} */
const lowestTied = (key) => key - TOLERANCE * Math.abs(key);

/** An isolated row has no mass, and is never large. @type {(size: number) => number} */
const leastMass = (size) => Math.max(lowestTied(size), Number.MIN_VALUE);

/** @type {(tree: Tree, rule: Rule) => Cut} */
export function cutTree(tree, rule) {
  const { fit } = tree.stored;
  if (rule.kind === "fit" && fit) {
    const cut = describeCut(tree, passLabelsUp(tree, fit.tipLabels), fit.nClusters);
    const isAssigned = cut.nOutliers > 0 && !fit.labels.includes(OUTLIER);
    const note = isAssigned ? "The fit has given each outlier a label." : "";
    return { ...cut, labels: fit.labels, code: "model.labels_", note };
  }
  const minimum = readMinSize(tree, rule);
  const { cores, isExact } = rule.kind === "count"
    ? cutByCount(tree, rule.count, minimum.size)
    : cutByLevel(tree, rule, minimum.size);
  const cut = describeCut(tree, labelCores(tree, cores), cores.length);
  const notes = [minimum.note];
  let argument = `resolution=${rule.resolution}`;
  if (rule.kind === "height") {
    argument = `distance_threshold=${rule.height}`;
    cut.line = rule.height;
  } else if (rule.kind === "count") {
    // The count that was reached gives the same cut, and no warning. "auto" depends on it.
    argument = String(minimum.size === null || !isExact ? rule.count : cores.length);
    if (cores.length < rule.count && isExact) {
      notes.push(`Ties or the minimum size leave no cut with ${counted(rule.count, "cluster")}.`);
    }
  }
  if (!isExact) {
    notes.push("This cut may go below the top that this page holds. Python has all of it.");
  }
  return { ...cut, code: `tree.cut(${argument}${minimum.code})`, note: notes.join(" ").trim() };
}

/** @type {(tree: Tree, rule: Rule) => {size: number | null, code: string, note: string}} */
function readMinSize(tree, rule) {
  const text = rule.minSize.trim(), value = Number(text), total = tree.masses[tree.root];
  const ignored = (/** @type {string} */ note) => ({ size: 0, code: "", note });
  if (text === "") return ignored("");
  if (text === "auto") {
    if (rule.kind === "height") {
      return ignored('A minimum size of "auto" does not go with a height.');
    }
    return { size: null, code: ', min_cluster_size="auto"', note: "" };
  }
  if (!(value > 0 && (value < 1 || Number.isSafeInteger(value)))) {
    return ignored("The minimum size is a whole number, a share below 1, or auto.");
  }
  if (lowestTied(value) > total && value >= 1) {
    return ignored(`The minimum size is more than all ${rounded(total, 9)} samples.`);
  }
  return { size: value < 1 ? value * total : value, code: `, min_cluster_size=${value}`, note: "" };
}

/** @type {(tree: Tree, count: number, minSize: number | null) => Cores} */
function cutByCount(tree, count, minSize) {
  const unit = tree.stored.sizeUnit, sizes = minSize === null ? [] : [minSize];
  if (minSize === null) {
    const total = tree.masses[tree.root] / unit * (1 + TOLERANCE);
    for (let m = Math.max(1, Math.floor(total / (4 * count))); m > 0; m = Math.floor(3 * m / 4)) {
      sizes.push(m * unit);
    }
  }
  let best = { least: 0, splits: [tree.root], nCores: 0 }, isExact = true;
  for (const size of sizes) {
    const found = findSplits(tree, count, leastMass(size));
    isExact &&= found.isExact;
    if (found.nCores > best.nCores) best = found;
    if (best.nCores === count) break;
  }
  const isAbove = holdsAny(tree, best.splits);
  const cores = best.splits.flatMap((split) => tree.childrenOf(split))
    .filter((node) => tree.masses[node] >= best.least && !isAbove[node]);
  return { cores: best.splits.length ? cores : [tree.root], isExact };
}

/**
 * Undo the merges of two or more large children, from the last, while the count allows.
 * @param {Tree} tree
 * @param {number} count
 * @param {number} least the mass of a large node
 */
function findSplits(tree, count, least) {
  const { offsets, masses, keys, nTips } = tree, { children, tiesBroken, hiddenKey } = tree.stored;
  const splits = [];
  let nCores = 1, nSplits = 0, reached = 1, last = -1, node = tree.root;
  for (; node >= nTips; node--) {
    let nLarge = 0;
    for (let k = offsets[node - nTips]; k < offsets[node - nTips + 1]; k++) {
      if (masses[children[k]] >= least) nLarge++;
    }
    if (nLarge < 2) continue;
    if (tiesBroken || keys[node] !== keys[last] || tree.isBridge(node) !== tree.isBridge(last)) {
      if (reached > count) break;
      [nCores, nSplits] = [reached, splits.length];
    }
    reached += nLarge - 1;
    splits.push(last = node);
  }
  if (node < nTips && reached <= count) [nCores, nSplits] = [reached, splits.length];
  const mayGoOn = hiddenKey !== null && reached <= count &&
    (reached < count || keys[last] <= hiddenKey) &&
    tree.stored.tipMasses.some((mass, tip) => mass >= 2 * least && tree.sizes[tip] > 1);
  return { least, splits: splits.slice(0, nSplits), nCores, isExact: !mayGoOn };
}

/** Marks some merges, and all above them. @type {(tree: Tree, merges: number[]) => Uint8Array} */
function holdsAny(tree, merges) {
  const marks = new Uint8Array(tree.nNodes);
  for (let node of merges) {
    for (; node >= 0 && !marks[node]; node = tree.parents[node]) marks[node] = 1;
  }
  return marks;
}

/** @type {(tree: Tree, rule: Rule, minSize: number | null) => Cores} */
function cutByLevel(tree, rule, minSize) {
  const { links, hiddenKey, similarity, sizeUnit } = tree.stored, { parents, masses } = tree;
  let isSplit, isExact;
  if (rule.kind === "resolution" && links) {
    isSplit = modularSplits(tree, links, rule.resolution);
    isExact = rule.resolution <= (links.highestResolution ?? Infinity);
  } else {
    const key = lowestTied((rule.height ?? 0) - (similarity ? 1 : 0)), merges = [];
    for (let node = tree.nTips; node < tree.nNodes; node++) {
      if (tree.keys[node] >= key || tree.isBridge(node)) merges.push(node);
    }
    isSplit = holdsAny(tree, merges);
    isExact = hiddenKey === null || hiddenKey < key;
  }
  /** @type {number[]} */
  const clusters = [];
  for (let node = 0; node < tree.nNodes; node++) {
    const isCluster = !isSplit[node] && (node === tree.root || isSplit[parents[node]]);
    if (isCluster && masses[node] > 0) clusters.push(node);
  }
  const least = lowestTied(minSize ?? FEW_SAMPLES * sizeUnit);
  const cores = clusters.filter((node) => masses[node] >= least);
  return { cores: minSize === null && cores.length === 0 ? clusters : cores, isExact };
}

/** @type {(tree: Tree, links: import("./types.js").Links, resolution: number) => Uint8Array} */
function modularSplits(tree, links, resolution) {
  const { parents, keys, nNodes, nTips, root } = tree;
  const inside = links.inside.slice(), touching = new Float64Array(nNodes);
  touching.set(links.touching);
  for (let node = 0; node < root; node++) {
    inside[parents[node]] += inside[node];
    touching[parents[node]] += touching[node];
  }
  const total = inside[root] || 1;
  const ofChildren = new Float64Array(nNodes), isSplit = new Uint8Array(nNodes);
  for (let node = 0; node < nNodes; node++) {
    const share = touching[node] / (2 * total);
    const worth = inside[node] / total - resolution * (share * share);
    if (node >= nTips && keys[node] !== 0 && ofChildren[node] > worth + TOLERANCE) {
      isSplit[node] = 1;
    }
    if (node < root) ofChildren[parents[node]] += isSplit[node] ? ofChildren[node] : worth;
  }
  for (let node = root - 1; node >= 0; node--) isSplit[node] &= isSplit[parents[node]];
  return isSplit;
}

/** By falling size, then height, then first row. @type {(tree: Tree, cores: number[]) => Int32Array} */
function labelCores(tree, cores) {
  const { masses, keys, firstRows, parents } = tree;
  const labels = new Int32Array(tree.nNodes).fill(OUTLIER);
  cores.sort((a, b) => masses[b] - masses[a]);
  cores.forEach((core, k) => {
    const isTied = k > 0 && masses[core] >= lowestTied(masses[cores[k - 1]]);
    labels[core] = isTied ? labels[cores[k - 1]] : k;
  });
  cores.sort((a, b) => labels[a] - labels[b] || keys[a] - keys[b] || firstRows[a] - firstRows[b]);
  cores.forEach((core, label) => (labels[core] = label));
  for (let node = tree.root - 1; node >= 0; node--) {
    if (labels[node] < 0 && masses[node] > 0) labels[node] = labels[parents[node]];
  }
  return passLabelsUp(tree, labels.subarray(0, tree.nTips));
}

/** Gives each merge the label that its tips share. @type {(tree: Tree, ofTips: Int32Array) => Int32Array} */
function passLabelsUp(tree, ofTips) {
  const UNSET = -3, labels = new Int32Array(tree.nNodes).fill(UNSET), { parents } = tree;
  labels.set(ofTips);
  for (let node = 0; node < tree.root; node++) {
    const above = labels[parents[node]];
    labels[parents[node]] = above === UNSET || above === labels[node] ? labels[node] : MIXED;
  }
  return labels;
}

/** @type {(tree: Tree, nodeLabels: Int32Array, nClusters: number) => Omit<Cut, "code" | "note">} */
function describeCut(tree, nodeLabels, nClusters) {
  const { begins, ends, keys, parents } = tree, labels = new Int32Array(tree.stored.members.length);
  let nOutliers = 0, highest = -Infinity, lowest = Infinity;
  for (let node = 0; node < tree.nNodes; node++) {
    const label = nodeLabels[node];
    if (node < tree.nTips) {
      for (let member = begins[node]; member < ends[node]; member++) labels[member] = label;
      if (label === OUTLIER) nOutliers += tree.sizes[node];
    }
    if (label >= 0) highest = Math.max(highest, keys[node]);
    if (label >= 0 && nodeLabels[parents[node]] === MIXED) {
      lowest = Math.min(lowest, keys[parents[node]]);
    }
  }
  const middle = highest / 2 + lowest / 2 + (tree.stored.similarity ? 1 : 0);
  const line = highest < lowest && Number.isFinite(middle) ? middle : null;
  return { nodeLabels, labels, nClusters, nOutliers, line };
}
