// Joins the parts of the page.

import { Branches } from "./branches.js";
import { clusterColors } from "./colors.js";
import { Controls } from "./controls.js";
import { downloadLabels } from "./csv.js";
import { cutTree } from "./cuts.js";
import { showClusters, showDetails } from "./details.js";
import { byId, counted, whole } from "./dom.js";
import { EmbeddingMap } from "./map.js";
import { startSearch } from "./search.js";
import { Tree } from "./tree.js";
import { unpack } from "./unpack.js";
import { View } from "./view.js";

/** @type {(tree: Tree) => void} */
function start(tree) {
  const { stored } = tree, { dataset } = document.documentElement;
  let cut = cutTree(tree, stored.cut);
  const controls = new Controls(tree, () => {
    cut = cutTree(tree, controls.rule);
    controls.show(cut);
    recolor();
  });
  const view = new View(tree, () => cut.nodeLabels, redraw);
  const branches = new Branches(view, (height) => controls.change({ kind: "height", height }));
  const map = stored.embedding && new EmbeddingMap(view, stored.embedding);

  function recolor() {
    const colorOf = clusterColors(stored.cycle, cut.nOutliers > 0);
    branches.recolor(cut, colorOf);
    showClusters(view, cut, colorOf);
    map?.draw(cut.labels, colorOf);
  }

  function redraw() {
    const hadFocus = document.activeElement !== document.body;
    branches.draw();
    showDetails(view);
    recolor();
    // A button that has gone, or is now disabled, would take the keyboard with it.
    if (hadFocus && document.activeElement?.matches("body, :disabled")) {
      byId("branches").focus({ preventScroll: true });
    }
  }

  byId("back").onclick = () => view.back();
  byId("whole").onclick = () => view.zoom(tree.root);
  byId("toggle").onclick = () => view.toggle(view.selected);
  byId("zoom").onclick = () => view.zoom(view.selected);
  byId("parent").onclick = () => view.up();
  byId("download").onclick = () => downloadLabels(tree, cut.labels);
  byId("theme").onclick = () => {
    const prefersDark = matchMedia("(prefers-color-scheme: dark)").matches;
    const isDark = dataset.theme === "auto" ? prefersDark : dataset.theme === "dark";
    dataset.theme = isDark ? "light" : "dark";
    recolor();
  };
  if (stored.members.length < stored.nRows) {
    byId("sampled").textContent =
      `This page holds the last ${counted(stored.heights.length, "merge")}, ` +
      `and a sample of ${whole(stored.members.length)} of the ${whole(stored.nRows)} rows. ` +
      "Sizes are exact. Shares, the search and the CSV cover the sample.";
  }
  startSearch(view);
  dataset.theme = stored.theme;
  controls.show(cut);
  document.body.ariaBusy = "false";
  redraw();
  addEventListener("resize", () => {
    branches.draw();
    recolor();
  });
  performance.mark("drawn");
}

unpack(byId("data").textContent ?? "").then((stored) => start(new Tree(stored)));
