// Finds members by their names and texts.

import { memberItem } from "./details.js";
import { byId, counted, html } from "./dom.js";

const MOST_LISTED = 50;

/** Whole names come first. @type {(tree: import("./tree.js").Tree, query: string) => number[]} */
function findMembers(tree, query) {
  const pattern = new RegExp(query.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&"), "i");
  const { members, texts } = tree.stored, exact = [], others = [];
  for (let member = 0; member < members.length; member++) {
    const name = tree.nameOf(member);
    if (name === query) exact.push(member);
    else if (pattern.test(name) || (texts && pattern.test(texts[member]))) others.push(member);
  }
  return exact.concat(others);
}

/** @type {(view: import("./view.js").View) => void} */
export function startSearch(view) {
  const input = byId("search"), results = byId("results");
  input.oninput = input.onfocus = () => {
    results.hidden = input.value === "";
    const found = results.hidden ? [] : findMembers(view.tree, input.value);
    results.replaceChildren(
      html("small", { role: "status" }, counted(found.length, "match", "matches")),
      html("ul", {}, ...found.slice(0, MOST_LISTED).map((member) => memberItem(view, member))),
    );
  };
  results.onclick = () => {
    results.hidden = true;
    byId("branches").focus({ preventScroll: true });
  };
  byId("finder").onkeydown = (event) => {
    const items = [...results.querySelectorAll("button")];
    const at = items.findIndex((item) => item === document.activeElement);
    if (event.key === "Escape") results.click();
    else if (event.key === "Enter" && at < 0) items[0]?.click();
    else if (event.key === "ArrowDown") items[at + 1]?.focus();
    else if (event.key === "ArrowUp") (items[at - 1] ?? input).focus();
    else return;
    event.preventDefault();
  };
  document.addEventListener("pointerdown", (event) => {
    if (!byId("finder").contains(/** @type {Node} */ (event.target))) results.hidden = true;
  });
}
