"""What a user gets from a page."""

import csv
import warnings

import numpy as np


def download(page, frame=None):
    with page.expect_download() as waiting:
        (frame or page).click("#download")
    with open(waiting.value.path(), encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def labels_by_code(code, tree):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*unattainable")
        return eval(code, {"tree": tree})


# As a click on the button does, but without a file, since browsers ration downloads.
# It waits only at the end, or each cut would be painted.
_SET_AND_READ = """async (rules) => {
  const results = [], byId = (id) => document.getElementById(id);
  const set = (id, value) => {
    if (byId(id).value === value && id === "min-size") return;
    byId(id).value = value;
    byId(id).dispatchEvent(new Event("input"));
  };
  let blob;
  URL.createObjectURL = (given) => (blob = given, "");
  HTMLAnchorElement.prototype.click = () => {};
  for (const [kind, value, size] of rules) {
    byId(`kind-${kind}`).click();
    set("min-size", size);
    set("value", value);
    byId("download").click();
    const texts = ["code", "note"].map((id) => byId(id).textContent);
    results.push(Promise.all([...texts, blob.text()]));
  }
  return Promise.all(results);
}"""


def try_cuts(page, rules):
    """Give the line of Python, the note, the rows and their labels, for each rule."""
    texts = [[str(part) for part in rule] for rule in rules]
    for code, note, table in page.evaluate(_SET_AND_READ, texts):
        rows, labels = np.loadtxt(table.splitlines()[1:], int, delimiter=",", ndmin=2).T
        yield code, note, rows, labels
