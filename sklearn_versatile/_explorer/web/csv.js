// The labels as a file.

import { html } from "./dom.js";

/** A spreadsheet would run some texts as formulas, unless they start with an apostrophe. */
function toCell(/** @type {string} */ text) {
  const isFormula = /^(\s*[=+\-@]|[\t\r])/.test(text) && !/^-\d+(\.\d+)?$/.test(text);
  return `"${isFormula ? "'" : ""}${text.replaceAll('"', '""')}"`;
}

/** @type {(tree: import("./tree.js").Tree, labels: Int32Array) => void} */
export function downloadLabels(tree, labels) {
  const { members, names, nRows, fit } = tree.stored;
  const probabilities = labels === fit?.labels ? fit.probabilities : undefined;
  const order = Array.from(members.keys()).sort((a, b) => members[a] - members[b]);
  const lines = order.map((k) => {
    const name = names ? [toCell(names[k])] : [];
    const probability = probabilities ? [probabilities[k].toFixed(4)] : [];
    return [members[k], ...name, labels[k], ...probability].join();
  });
  const head = `row${names ? ",name" : ""},label${probabilities ? ",probability" : ""}`;
  const text = [head, ...lines, ""].join("\r\n");
  // Without the mark, Excel would not read other letters as UTF-8.
  const mark = /[\u0080-\uffff]/.test(text) ? "\ufeff" : "";
  const href = URL.createObjectURL(new Blob([mark, text], { type: "text/csv" }));
  html("a", { href, download: members.length < nRows ? "labels-sample.csv" : "labels.csv" })
    .click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
