"""Hostile shapes and values: each gives a valid tree or a clear error."""

import numpy as np
import pytest
from scipy import sparse

from sklearn_versatile import Multidendrogram
from sklearn_versatile import VersatileAgglomerativeClustering as Clustering

from ..helpers import INF, METHODS

VALUES = [0, -0.0, 1, 1 + 1e-10, 0.5, 3, 5e-324, 1e-308, 1e-160, 1e160, 1e308, 1.79e308]
FAULTS = [-1, -1e308, np.nan, INF]
METRICS = ["euclidean", "sqeuclidean", "cosine", "correlation", "cityblock", "hamming"]
METRICS += ["minkowski", "seuclidean", "mahalanobis", "canberra", "jaccard"]
METRICS += ["euclidean", "precomputed", "precomputed", "precomputed_similarity"] * 3
POWERS = [{"p": p} for p in (5e-324, -1e-21, 1e-9, 9e3, -1e5, 1.7e308, -1.7e308)]


def draw_case(rng):
    def pick(options):
        return options[rng.integers(len(options))]

    params = pick(METHODS + POWERS) | {
        "metric": pick(METRICS),
        "weighted": pick([False, True]),
        "ties": pick(["merge", "break"]),
        "digits": pick([None, None, 0, 2, 15, 300, 999]),
    }
    n, width = pick([0, 1, 2, 3, 5, 15, 16, 17, 33]), pick([0, 1, 2, 2, 17, 48])
    pool = rng.choice(VALUES + FAULTS * (rng.uniform() < 0.2), size=rng.integers(1, 6))
    if params["metric"].startswith("precomputed"):
        X = rng.choice(pool, size=(n, n))
        upper = np.triu(X, 1)
        mirrored = np.where(np.tri(n, dtype=bool), upper.T, upper)
        forms = [X, upper, mirrored, mirrored, X[np.triu_indices(n, 1)], X.ravel()]
        return pick(forms), pool, params
    X = rng.choice(pool, size=(n, width))
    X = pick([X, X, X, X, X.ravel(), X[np.newaxis], sparse.csr_array(X)])
    return X, VALUES, params


@pytest.mark.filterwarnings("ignore:X looks like a distance matrix")
@pytest.mark.filterwarnings("ignore:The fit was on a matrix that holds each pair")
@pytest.mark.parametrize("seed", range(30))
def test_a_valid_tree_or_a_clear_error(seed):
    rng, n_trees, messages = np.random.default_rng(seed), 0, []
    for _ in range(100):
        X, new_values, params = draw_case(rng)
        try:
            model = Clustering(None, distance_threshold=0.7, **params).fit(X)
            predictions = model.predict(
                rng.choice(new_values, (3, model.n_features_in_))
            )
        except ValueError as error:
            messages.append(str(error))
            continue
        n_trees += 1
        assert Multidendrogram.from_dict(model.tree_.to_dict()) == model.tree_
        assert set(predictions) <= set(model.labels_) == set(range(model.n_clusters_))
        if "p" in params:
            assert (np.diff(model.distances_) >= 0).all()
    assert n_trees > 10
    # Ours name a remedy in a second sentence; scikit-learn's say what they found.
    assert [m for m in messages if ". " not in m and not m.startswith("Found")] == []
