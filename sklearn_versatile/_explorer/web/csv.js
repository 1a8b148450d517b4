// The labels as a file.

import { html } from "./dom.js";

/** A spreadsheet would run some texts as formulas, unless they start with an apostrophe. */
function toCell(/** @type {string} */ text) {
  const isFormula = /^(\s*[=+\-@]|[\t\r])/.test(text) && !/^-\d+(\.\d+)?$/.test(text);
  return `"${isFormula ? "'" : ""}${text.replaceAll('"', '""')}"`;
}

/** @type {(tree: import("./tree.js").Tree, labels: Int32Array) => void} */
export function downloadLabels(tree, labels) {
  const { members, names, nRows } = tree.stored;
  const order = Array.from(members.keys()).sort((a, b) => members[a] - members[b]);
  const lines = order.map((k) =>
    [members[k], ...(names ? [toCell(names[k])] : []), labels[k]].join()
  );
  const text = [names ? "row,name,label" : "row,label", ...lines, ""].join("\r\n");
  // Without the mark, Excel would not read other letters as UTF-8.
  const mark = /[\u0080-\uffff]/.test(text) ? "\ufeff" : "";
  const href = URL.createObjectURL(new Blob([mark, text], { type: "text/csv" }));
  html("a", { href, download: members.length < nRows ? "labels-sample.csv" : "labels.csv" })
    .click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
