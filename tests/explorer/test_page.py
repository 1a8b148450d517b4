"""The page, used as a user would."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import load_wine
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import sklearn_versatile as sv
from sklearn_versatile import TreeExplorer, build_tree

from .reading import download, labels_by_code

WINES, CULTIVARS = load_wine(return_X_y=True, as_frame=True)
SCALED = StandardScaler().fit_transform(WINES)
TREE = build_tree(SCALED, method="ward")


def labels_of(page, frame=None):
    return [int(line["label"]) for line in download(page, frame)]


def selected(page):
    return int(re.match(r"(Node|Row) (\d+)", page.inner_text("#facts"))[2])


def sizes(page):
    return [
        int(t.replace(",", "")) for t in page.locator("#rows .size").all_inner_texts()
    ]


def test_opening_zooming_and_going_back(show):
    page = show(TreeExplorer(TREE))
    at_first = sizes(page)
    assert sum(at_first) == 178
    row = page.locator("#rows .row").nth(int(np.argmax(at_first)))
    row.click()
    assert len(TREE.leaves(node := selected(page))) == max(at_first)
    row.locator(".opener").click()
    opened = sizes(page)
    assert len(opened) == len(at_first) + 1
    page.click("#zoom")
    assert sizes(page) == [1] * max(at_first)
    page.click("#back")
    assert (sizes(page), selected(page)) == (opened, node)
    page.dblclick(".handle.selected")
    assert sizes(page) == at_first
    page.click("#parent")
    assert node in TREE.children(selected(page))


def test_the_keyboard_alone(show):
    page = show(TreeExplorer(TREE, n_clusters=3))
    page.keyboard.press("Tab")
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowRight")
    assert page.inner_text("#code") == "tree.cut(4)"
    while page.evaluate("document.activeElement.id") != "branches":
        page.keyboard.press("Tab")
    at_first = sizes(page)
    for key in "ArrowDown", "ArrowDown":
        page.keyboard.press(key)
    assert len(TREE.leaves(node := selected(page))) == at_first[1]
    for key in "ArrowLeft", "Enter":
        page.keyboard.press(key)
    assert node in TREE.children(selected(page))
    assert sum(sizes(page)) == len(TREE.leaves(selected(page)))
    page.keyboard.press("Backspace")
    assert sizes(page) == at_first


@pytest.mark.parametrize("handle", ["#slider", "#axis", "#cut-line"])
def test_dragging_the_cut_and_copying_it(handle, show):
    page = show(TreeExplorer(TREE, n_clusters=2))
    box = page.locator(handle).bounding_box()
    page.mouse.move(x := box["x"] + 3, y := box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(x + 220, y, steps=4)
    page.mouse.up()
    page.click("#copy")
    page.focus("#search")
    page.keyboard.press("ControlOrMeta+V")
    expected = labels_by_code(page.input_value("#search"), TREE)
    assert expected.max() > 1
    assert_array_equal(labels_of(page), expected)


@pytest.mark.parametrize(
    "cut", [{"n_clusters": 14}, {"n_clusters": 9, "min_cluster_size": 9}]
)
def test_colours_are_those_of_the_display(cut, show):
    page = show(TreeExplorer(tree := build_tree(SCALED, p=9), **cut))
    colors = sv.MultidendrogramDisplay(tree, **cut).plot().colors_
    read = "[e.innerText, getComputedStyle(e.firstChild).backgroundImage]"
    shown = page.eval_on_selector_all("#rows .clusters", f"all => all.map(e => {read})")
    shown = {int(label): style for label, style in shown if label.strip().isdigit()}
    assert len(shown) >= 8
    for label, style in shown.items():
        rgb = np.array(re.search(r"rgb\((\d+), (\d+), (\d+)", style).groups(), int)
        assert_allclose(rgb / 255, to_rgb(colors[label]), atol=0.003)


def test_what_a_node_holds(show):
    model = sv.VersatileAgglomerativeClustering(3, method="ward")
    pipeline = make_pipeline(StandardScaler(), model).fit(WINES)
    groups = pd.DataFrame({"cultivar": CULTIVARS, "odd": WINES.index % 2 == 1})
    options = {"X": WINES, "leaf_groups": groups, "embedding": SCALED[:, [0, 6]]}
    page = show(TreeExplorer.from_estimator(pipeline, **options))
    picture = page.locator("#map").screenshot()
    page.locator(".handle").nth(-2).click()
    assert page.locator("#map").screenshot() != picture
    rows = np.sort(TREE.leaves(node := selected(page)))
    assert page.inner_text("#title") == f"{len(rows)} samples"
    assert f"height {TREE.heights[node - 178]:.4g}" in page.inner_text("#facts")
    typical = int(page.locator("#typical small").first.inner_text())
    assert typical == rows[sv.medoids(SCALED[rows], 0 * rows)[0]]
    name = WINES.columns[np.abs(SCALED[rows].mean(axis=0)).argmax()]
    cells = page.locator("#features tr").nth(1).inner_text().split()
    assert (cells[0], float(cells[1])) == (
        name,
        float(f"{WINES[name][rows].mean():.3g}"),
    )
    shares = CULTIVARS[rows].value_counts(normalize=True)
    assert f"{shares.index[0]} ({shares.iloc[0]:.0%})" in page.inner_text("#contents")
    while (more := page.get_by_text("Show more")).is_visible():
        more.click()
    assert sorted(map(int, page.locator("#members small").all_inner_texts())) == list(
        rows
    )
    page.click("#map")
    assert selected(page) < 178


@pytest.mark.parametrize(
    "model",
    [
        sv.VersatileNeighborsClustering(),
        sv.VersatileAgglomerativeClustering(3, min_cluster_size="auto"),
        sv.VersatileAgglomerativeClustering(
            None, distance_threshold=3, min_cluster_size=9, assign_outliers=False
        ),
    ],
)
def test_a_fit_opens_at_its_labels(model, show):
    model.fit(SCALED, sample_weight=np.arange(178) % 4)
    page = show(TreeExplorer.from_estimator(model))
    assert page.inner_text("#code") == "model.labels_"
    assert_array_equal(labels_of(page), model.labels_)


def test_bands_and_wide_nodes(show):
    page = show(TreeExplorer(build_tree(np.arange(100)[:, None])))
    assert "band to 99 \u00b7 100 children" in page.inner_text("#facts")
    assert page.locator(".band").count() == 1
    assert sizes(page) == [1] * 12 + [88]
    page.click(".row.rest")
    assert sizes(page) == [1] * 36 + [64]
    page.fill("#search", "77")
    page.keyboard.press("Enter")
    assert page.inner_text("[aria-selected=true] .text").strip() == "77"


def test_a_deep_chain_and_a_single_leaf(show):
    chain = build_tree(np.cumsum(np.linspace(1, 2, 30_000))[:, None], method="single")
    page = show(TreeExplorer(chain))
    for row in 0, 15_000:
        page.fill("#search", str(row))
        page.click("#results button >> nth=0")
        assert selected(page) == row
    page.click("#whole")
    assert sum(sizes(page)) == 30_000
    page = show(TreeExplorer(build_tree([[1]]), X=[[1]], embedding=[[0, 0]]))
    page.click("#kind-height")
    assert labels_of(page) == [0]


TEXTS = [
    "</script><b>x",
    "<!--",
    "\"q\" 'r'",
    "a\r\nb",
    "\ud800",
    "=1+1",
    "@x",
    "/* data */",
]
TEXTS += ["<img src=x onerror=alert(1)>", "\u2028\u00e9", "$& \\1 (", "-3"]


def test_text_stays_text(show):
    X = np.diag(2.0 ** np.arange(len(TEXTS)))
    names = dict.fromkeys(["leaf_names", "leaf_text", "feature_names"], TEXTS)
    groups = {TEXTS[0]: TEXTS}
    page = show(TreeExplorer(build_tree(X), X=X, leaf_groups=groups, **names))
    as_units = "all => all.map(e => e.textContent.split('').map(c => c.charCodeAt(0)))"
    shown = page.eval_on_selector_all("#rows small", as_units)
    assert sorted("".join(map(chr, units)) for units in shown) == sorted(TEXTS)
    assert page.locator("img, #rows .text b, #headings b").count() == 0
    expected = [
        ("'" + t if t[0] in "=@" else t).replace("\ud800", "\ufffd") for t in TEXTS
    ]
    assert [line["name"] for line in download(page)] == expected
    page.fill("#search", "\\1 (")
    page.keyboard.press("Enter")
    assert selected(page) == 10


def test_support_stands_at_its_node(show):
    weights = np.arange(len(SCALED)) % 5  # the page lacks the merges of weight 0
    tree = sv.build_tree(SCALED, sample_weight=weights)
    support = np.arange(tree.n_merges) + 2.0
    page = show(TreeExplorer(tree, support=support))
    page.locator("#rows .row").first.click()
    page.click("#parent")
    expected = f"{support[selected(page) - tree.n_leaves]:g}"
    assert f"support {expected}" in page.inner_text("#facts")
    assert expected in page.locator("#lines .support").all_text_contents()


def test_probabilities_are_in_the_file_and_name_the_least_sure(show):
    model = sv.VersatileNeighborsClustering(3, refine=True).fit(SCALED)
    page = show(TreeExplorer.from_estimator(model))
    written = [float(line["probability"]) for line in download(page)]
    assert_allclose(written, model.probabilities_, atol=1e-4)

    def least_sure():
        texts = page.locator("#least-sure small").all_inner_texts()
        return [int(text.split()[0]) for text in texts]

    assert least_sure() == np.argsort(model.probabilities_)[:4].tolist()
    page.locator("#rows .row").first.click()
    cores = model.tree_.cut(3, min_cluster_size="auto")
    label = cores[model.tree_.leaves(selected(page))].max()
    while len(model.tree_.leaves(selected(page))) < np.count_nonzero(cores == label):
        page.click("#parent")
    rows = np.flatnonzero(model.labels_ == label)
    assert least_sure() == rows[np.argsort(model.probabilities_[rows])[:4]].tolist()
    page.click("#kind-count")
    assert "probability" not in download(page)[0]


@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
def test_typical_members_are_distinct_and_counted(metric, show):
    rows = np.repeat([[0.0], [1], [3], [7], [20], [50]], [1, 1, 9, 2, 1, 1], axis=0)
    X = abs(rows - rows.T) if metric == "precomputed" else rows
    page = show(TreeExplorer(build_tree(rows), X=X, metric=metric))
    shown = page.locator("#typical small").all_inner_texts()
    assert shown == ["2 (\u00d79)", "1", "11 (\u00d72)", "0"]


def test_a_row_with_nan_has_no_dot(show):
    points = np.array([[np.nan, 0], [0, 0], [1, 1]])
    page = show(TreeExplorer(build_tree([[0], [1], [3]]), embedding=points))
    for x, y, row in [(0.01, 0.99, 1), (0.99, 0.01, 2)]:
        box = page.locator("#map").bounding_box()
        page.click("#map", position={"x": x * box["width"], "y": y * box["height"]})
        assert selected(page) == row


def test_two_in_a_notebook(show):
    frames = [TreeExplorer(TREE, n_clusters=k)._repr_html_() for k in (2, 3)]
    page = show(
        f'<link rel="icon" href="data:,"><h2 id="title">Mine</h2>{"".join(frames)}'
    )
    first, second = page.frames[1:]
    first.fill("#value", "9")
    assert second.inner_text("#code") == "tree.cut(3)"
    assert_array_equal(labels_of(page, first), TREE.cut(9))
    first.click("#copy")
    assert first.inner_text("#copy") == "Copied"
    assert (
        page.evaluate("getComputedStyle(document.body.firstChild).fontSize") == "24px"
    )


def test_themes_and_a_narrow_window(show):
    page = show(TreeExplorer(TREE, leaf_groups=CULTIVARS, embedding=SCALED[:, :2]))
    paper = "getComputedStyle(document.body).backgroundColor"
    light = page.evaluate(paper)
    page.emulate_media(color_scheme="dark")
    assert page.evaluate(paper) != light
    page.click("#theme")
    assert page.evaluate(paper) == light
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
