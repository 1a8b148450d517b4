"""NumPy 1 on Windows makes int32 by default, and the core takes intp alone."""

import re
import sys
from pathlib import Path

import numpy as np
from numpy.testing import assert_equal

import sklearn_versatile as sv
from sklearn_versatile._utils.warnings import muted

# Each gives the default integer if no argument has an integer type of its own.
MAKERS = (
    "arange",
    "array",
    "asarray",
    "full",
    "cumsum",
    "append",
    "where",
    "repeat",
    "tile",
)


def is_wide(value):
    if isinstance(value, list | tuple):
        return any(map(is_wide, value))
    if type(value).__name__.endswith("memoryviewslice"):
        value = np.asarray(value)
    return getattr(value, "dtype", None) == np.int64


class NarrowNumpy:
    def __getattr__(self, name):
        function = getattr(np, name)

        def make(*arguments, **options):
            result = function(*arguments, **options)
            is_typed = "dtype" in options or any(isinstance(a, type) for a in arguments)
            given = {"arange": (), "full": arguments[1:]}.get(name, arguments)
            if is_wide(result) and not (is_typed or is_wide(given)):
                return result.astype(np.int32)
            return result

        return make if name in MAKERS else function


def use_everything():
    rng = np.random.default_rng(0)
    X = rng.integers(9, size=(1100, 2)).astype(float)
    few, weights = X[:60] + rng.normal(size=(60, 2)).round(1), np.arange(60) % 3
    D, results = np.abs(few[:, :1] - few[:, 0]), [sv.build_tree(X).heights]
    for method in ("average", "single", "ward", "flexible"):
        model = sv.VersatileAgglomerativeClustering(
            3, method=method, min_cluster_size=4
        )
        results += [model.fit(few, sample_weight=weights).predict(few + 1)]
        results += [model.tree_.cut(4), model.descriptors_, model.children_]
        results += [
            sv.held_out_ccc_scorer(model, few + 1),
            sv.stability(model, few).ari,
        ]
        results += [
            sv.order_leaves(model.tree_, few).leaf_order,
            model.tree_.cophenetic(),
        ]
    for method, metric in [("average", "cityblock"), ("ward", "euclidean")]:
        graph = np.eye(60, k=3)
        model.set_params(method=method, metric=metric, connectivity=graph)
        results += [model.fit_predict(few), sv.stability(model, few).ari]
    for data, metric in [
        (few, "euclidean"),
        (np.tile(few, 30), "cosine"),
        (D, "precomputed"),
    ]:
        for kind in (
            sv.VersatileAgglomerativeClustering,
            sv.VersatileNeighborsClustering,
        ):
            model = kind(metric=metric).fit(data, sample_weight=weights)
            results += [model.labels_, model.predict(data + 0.5)]
        results += [model.set_params(n_neighbors=1, ties="break").fit_predict(data)]
    return results


def test_every_array_has_its_type(monkeypatch):
    with muted():
        expected = use_everything()
        for name, module in sys.modules.items():
            if name.startswith("sklearn_versatile") and hasattr(module, "np"):
                monkeypatch.setattr(module, "np", NarrowNumpy())
        assert_equal(use_everything(), expected)


def test_no_running_sum_escapes_that_check():
    """The method of an array cannot be replaced."""
    files = Path(sv.__file__).parent.rglob("*.py")
    assert [
        f.name for f in files if re.search(r"\.cumsum\(\)", f.read_text("utf-8"))
    ] == []
