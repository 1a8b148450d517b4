"""New rows after a fit on one triangle."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from sklearn.datasets import make_blobs
from sklearn.model_selection import KFold, cross_val_score
from sklearn.neighbors import kneighbors_graph

import sklearn_versatile as sv

from ..helpers import distances

X = make_blobs(300, centers=4, cluster_std=0.6, random_state=1)[0]
D = distances(X)
IS_UPPER = np.triu(np.ones(D.shape, dtype=bool), 1)
IS_TURNED = np.triu(np.random.default_rng(0).random(D.shape) < 0.5, 1)
TRIANGLES = {
    "upper": np.triu(D),
    "lower": np.tril(D),
    "NaN": np.where(IS_UPPER, D, np.nan),
    "sparse": sparse.csr_array(np.triu(D)),
    "pairs": sparse.csr_array(D * ((IS_UPPER & ~IS_TURNED) | IS_TURNED.T)),
}


def on_all_pairs():
    return sv.VersatileAgglomerativeClustering(4, metric="precomputed", fill_value=99)


def on_neighbours():
    return sv.VersatileNeighborsClustering(12, metric="precomputed")


@pytest.mark.parametrize("form", TRIANGLES)
def test_the_fits_own_matrix_is_read_whole(form):
    given = TRIANGLES[form]
    model = on_neighbours().fit(given)
    assert_array_equal(model.predict(given), model.labels_)
    model = on_all_pairs().fit(given)
    whole = sparse.csr_array(D) if sparse.issparse(given) else D
    twin = on_all_pairs().fit(whole)
    assert_array_equal(model.predict(given), twin.predict(whole))
    assert sv.held_out_ccc_scorer(model, given) == sv.held_out_ccc_scorer(twin, whole)


def test_columns_in_another_order():
    names = [f"row {k}" for k in range(300)]
    frame = pd.DataFrame(np.triu(D), names, names)[names[::-1]]
    model = on_neighbours().fit(frame)
    assert_array_equal(model.predict(frame), model.labels_)


@pytest.mark.parametrize("form", ["upper", "lower", "sparse", "pairs"])
@pytest.mark.parametrize("make", [on_all_pairs, on_neighbours])
def test_a_fold_gets_a_warning_whose_line_mends_it(form, make):
    def scores(given):
        def first_labels(model, rows):
            return model.predict(rows)[:50].sum()

        return cross_val_score(make(), given, scoring=first_labels, cv=KFold(3))

    with pytest.warns(UserWarning, match="one way round") as caught:
        scores(TRIANGLES[form])
    names = {"numpy": np, "X": TRIANGLES[form]}
    exec(str(caught[0].message).split(" with ")[-1][:-1], names)
    assert_array_equal(scores(names["X"]), scores(D))


def test_whole_rows_and_neighbour_graphs_get_no_warning():
    model = on_neighbours().fit(np.triu(D[:200, :200]))
    assert model.predict(D[200:, :200]).min() == 0
    for form in (sparse.csr_array, sparse.coo_array):
        graph = kneighbors_graph(X, 10, mode="distance")
        assert model.fit(form(graph)).predict(graph[:9]).min() >= 0
