// The colours of clusters are those of _plot/style.py.

import { MIXED, OUTLIER } from "./cuts.js";

const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;
// Softer than the clusters', so that neither is taken for the other.
const GROUP_COLORS = [
  ..."#66c2a5 #fc8d62 #8da0cb #e78ac3 #a6d854 #ffd92f".split(" "),
  ..."#c49a6c #5f7a8a #b15d7a #9ad9ea #7a6bb5 #5b8c4a".split(" "),
];

/** @type {(hue: number, lightness: number, saturation: number) => string} */
function fromHue(hue, lightness, saturation) {
  const reach = saturation * Math.min(lightness, 1 - lightness);
  const channels = [0, 8, 4].map((shift) => {
    const k = (shift + 12 * hue) % 12;
    const value = lightness - reach * Math.max(-1, Math.min(k - 3, 9 - k, 1));
    return Math.round(255 * value).toString(16).padStart(2, "0");
  });
  return `#${channels.join("")}`;
}

/** @type {(cycle: string[], hasOutliers: boolean) => (label: number) => string} */
export function clusterColors(cycle, hasOutliers) {
  const colors = cycle.filter((color) => !(hasOutliers && /^#(..)\1\1$/.test(color)));
  return (label) => {
    if (label === MIXED) return "currentColor";
    if (label === OUTLIER) return "#b2b2b2";
    const k = label - colors.length;
    return colors[label] ?? fromHue(k * GOLDEN_RATIO % 1, 0.28 + 0.27 * (k * Math.SQRT2 % 1), 0.75);
  };
}

/** @type {(code: number) => string} */
export function groupColor(code) {
  if (code === 0) return "#b2b2b2";
  return GROUP_COLORS[code - 1] ?? fromHue(code * GOLDEN_RATIO % 1, 0.5 + code % 3 / 10, 0.5);
}
