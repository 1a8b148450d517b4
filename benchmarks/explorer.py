"""The size of an explorer's file, and its times in Chromium."""

import shutil
import statistics
import tempfile
from pathlib import Path

import datasets
import numpy as np
from tables import print_header, print_row

from sklearn_versatile import TreeExplorer, VersatileNeighborsClustering, build_tree

# The milliseconds from a move of the slider to the end of its layout, at 12 places.
_MOVE_THE_CUT = """(kind) => {
  document.getElementById(`kind-${kind}`).click();
  const slider = document.getElementById("slider");
  return Array.from({length: 12}, (_, k) => {
    const start = performance.now();
    slider.value = 10 * k;
    slider.dispatchEvent(new Event("input"));
    document.body.getBoundingClientRect();
    return performance.now() - start;
  });
}"""
_FIRST_PICTURE = "performance.getEntriesByName('drawn')[0].startTime"


def explorers():
    for n in 1_000, 100_000, 1_000_000:
        X = datasets.blobs(n, 3)
        options = {"embedding": X[:, :2], "leaf_groups": X[:, 0] // 2}
        model = VersatileNeighborsClustering(n_jobs=2).fit(X)
        yield f"{n:,}", TreeExplorer.from_estimator(model, **options), ["resolution"]
    X = datasets.growing_gaps(30_000)
    yield "30,000, in a chain", TreeExplorer(build_tree(X, method="single"), X=X), []


def measure(*_):
    from playwright.sync_api import sync_playwright

    print_header("Leaves", "File", "First picture", "A move of the cut", "The slowest")
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page, path = browser.new_page(), Path(folder, "tree.html")
        for name, explorer, more_kinds in explorers():
            explorer.save(path)
            firsts = []
            for _ in range(5):
                page.goto("about:blank")
                page.goto(path.as_uri())
                page.wait_for_selector("#rows .row")
                firsts.append(page.evaluate(_FIRST_PICTURE))
            moves = [
                page.evaluate(_MOVE_THE_CUT, k)
                for k in ["count", "height", *more_kinds]
            ]
            times = statistics.median(firsts), np.median(moves), np.max(moves)
            size = f"{path.stat().st_size / 1e6:.2f} MB"
            print_row(name, size, *(f"{time:.0f} ms" for time in times))
