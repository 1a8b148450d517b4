"""What the explorer takes and refuses. These need no browser."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.neighbors import KNeighborsTransformer
from sklearn.pipeline import make_pipeline

import sklearn_versatile as sv
from sklearn_versatile import TreeExplorer, build_tree

from ..helpers import distances

X = pd.DataFrame({"x": [0.0, 7, 16, 28], "y": [1.0, 0, 2, 5]}, index=list("abcd"))
TREE, OTHER = build_tree(X), X.set_axis(list("abce"))


def test_labels_align_every_argument():
    def page(table):
        texts = {"leaf_text": table["x"], "leaf_names": table["y"].to_dict()}
        return TreeExplorer(TREE, X=table, embedding=table, leaf_groups=table, **texts)

    assert page(X.iloc[[2, 0, 3, 1]]).to_html() == page(X).to_html()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"leaf_text": ["a"]}, "leaf_text holds 1"),
        ({"leaf_text": OTHER["x"]}, "leaf_text is aligned by label"),
        ({"leaf_text": X}, "leaf_text is a table"),
        ({"leaf_names": "abcd"}, "leaf_names holds 1"),
        ({"leaf_groups": [1, 2]}, "leaf_groups holds 2"),
        ({"leaf_groups": OTHER}, "leaf_groups is aligned by label"),
        ({"X": [[1], [2]]}, "4 leaves, but X has 2"),
        ({"X": OTHER}, "X is aligned by label"),
        ({"X": X, "feature_names": ["one"]}, "feature_names holds 1"),
        ({"feature_names": ["one"]}, "needs the features"),
        ({"embedding": np.zeros((4, 3))}, "embedding has the shape"),
        ({"embedding": OTHER}, "embedding is aligned by label"),
        ({"embedding": X.replace(7, np.inf)}, "Row 1 of embedding"),
        ({"n_clusters": 5}, "more than the number of samples"),
        ({"resolution": 1}, "this tree has none"),
        ({"min_cluster_size": -1}, "min_cluster_size"),
        ({"theme": "blue"}, "theme"),
        ({"height": "1px; x"}, "height"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        TreeExplorer(TREE, **options)


@pytest.mark.filterwarnings("ignore::sklearn_versatile.SingleClusterWarning")
def test_typical_members_from_every_form_of_fit():
    points = np.random.default_rng(0).normal(size=(40, 60))
    D, Clustering = distances(points), sv.VersatileAgglomerativeClustering
    listed = (
        KNeighborsTransformer(n_neighbors=39),
        sv.VersatileNeighborsClustering(metric="precomputed"),
    )
    for model, given, options in [
        (Clustering(), points, {}),
        (Clustering(), sparse.csr_array(points), {"feature_names": range(60)}),
        (Clustering(metric="precomputed"), D, {"X": D}),
        (Clustering(metric="precomputed"), D, {"X": points, "metric": "euclidean"}),
        (
            Clustering(metric="precomputed", fill_value=np.inf),
            D,
            {"X": sparse.coo_array(np.triu(D))},
        ),
        (make_pipeline(*listed), points, {"X": points}),
        (sv.VersatileFeatureAgglomeration(), points.T, {}),
    ]:
        stored = TreeExplorer.from_estimator(model.fit(given), **options)._stored
        assert (
            stored["members"][stored["typical"][-4] - 1]
            == sv.medoids(points, [0] * 40)[0]
        )


@pytest.mark.filterwarnings("ignore::sklearn_versatile.SingleClusterWarning")
def test_the_size_of_a_large_file():
    rng, n = np.random.default_rng(0), 100_000
    points = pd.DataFrame(rng.normal(size=(n, 2)), columns=["x", "y"])
    model = sv.VersatileNeighborsClustering().fit(points)
    options = {"embedding": points, "leaf_groups": rng.integers(10, size=n)}
    assert len(TreeExplorer.from_estimator(model, **options).to_html()) < 4e6
