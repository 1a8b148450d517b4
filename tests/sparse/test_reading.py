"""Sparse matrices as they are really made, and those that are refused."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

import sklearn_versatile as sv
from sklearn_versatile import VersatileAgglomerativeClustering as Clustering

from ..helpers import INF, assert_same_nodes
from .matrices import draw_square, filled, stored

VALUES = draw_square("continuous", np.random.default_rng(3), 12)
VALUES[5], VALUES[:, 5] = np.nan, np.nan
X = stored(VALUES)


def tree_of(X, metric="precomputed", fill_value=1, **params):
    return sv.build_tree(X, metric=metric, fill_value=fill_value, **params)


def matrix(*entries, n=4, dtype=float):
    rows, columns, values = zip(*entries, strict=True)
    return sparse.coo_array((np.array(values, dtype), (rows, columns)), (n, n))


@pytest.mark.parametrize("kind", ["array", "matrix"])
@pytest.mark.parametrize("form", ["coo", "csr", "csc", "lil", "dok", "bsr", "dia"])
@pytest.mark.parametrize("part", [sparse.triu, sparse.tril, lambda X: X])
def test_formats_and_triangles(form, kind, part):
    options = {"blocksize": (3, 3)} if form == "bsr" else {}
    given = getattr(sparse, f"{form}_{kind}")(part(X), **options)
    before = pickle.dumps(given)
    assert tree_of(given) == tree_of(X)
    assert pickle.dumps(given) == before


@pytest.mark.parametrize("diagonal", [0, 0.5, 9, np.nan])
def test_the_diagonal_is_ignored(diagonal):
    rows, columns = (np.append(ends, range(12)) for ends in (X.row, X.col))
    given = sparse.coo_array((np.append(X.data, [diagonal] * 12), (rows, columns)))
    assert tree_of(given) == tree_of(X)


def test_unsorted_and_repeated_wide_indices_stay_as_they_are():
    csr = X.tocsr()
    order = np.concatenate(
        [
            np.tile(np.arange(a, b)[::-1], 2)
            for a, b in zip(csr.indptr, csr.indptr[1:], strict=False)
        ]
    )
    given = sparse.csr_array(
        (csr.data[order], csr.indices[order], 2 * csr.indptr), X.shape
    )
    given.indices, given.indptr = (
        given.indices.astype(np.int64),
        given.indptr.astype(np.int64),
    )
    for array in given.data, given.indices, given.indptr:
        array.setflags(write=False)
    assert tree_of(given) == tree_of(X)
    assert tree_of(matrix((0, 1, 0.4), (0, 1, 0.4))).heights.tolist() == [0.4, 1]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_noise_of_float32_between_the_directions(dtype):
    noisy = VALUES.astype(np.float32)
    noisy = np.where(np.tri(12, dtype=bool), np.nextafter(noisy, 1), noisy)
    assert_same_nodes(tree_of(stored(noisy.astype(dtype))), tree_of(X), rtol=1e-6)


def test_float32_may_round_beyond_the_fill():
    given = matrix((0, 1, 0.1), (2, 3, 0.3), dtype=np.float32)
    assert tree_of(given, fill_value=0.3).n_merges == 2


@pytest.mark.parametrize("dtype", [np.uint8, np.int64, np.float32, np.longdouble])
@pytest.mark.parametrize("form", ["coo", "csr", "csc"])
def test_stored_zeros_join_duplicates(dtype, form):
    given = matrix((0, 1, 0), (2, 1, 2), dtype=dtype).asformat(form)
    assert tree_of(given, fill_value=4).heights.tolist() == [0, 3, 4]


def test_booleans_as_similarities():
    given = matrix((0, 1, True), (1, 2, False), dtype=bool)
    assert tree_of(given, "precomputed_similarity", None).heights.tolist() == [1, 0]


def test_stored_infinity_is_absent_under_an_infinite_fill():
    tree = tree_of(matrix((0, 1, 2), (1, 2, INF)), fill_value=INF)
    assert tree.heights.tolist() == [2, 4]


SIMILAR = {"metric": "precomputed_similarity", "fill_value": None}


@pytest.mark.parametrize(
    ("given", "params", "message"),
    [
        (matrix((0, 1, 2)), {"fill_value": None}, r"first X\[0, 2\].*Set fill_value"),
        (matrix((3, 1, 5), (2, 0, 2)), {}, r"X\[2, 0\] is 2.0.*Raise fill_value"),
        (matrix((0, 1, 0.1)), SIMILAR | {"fill_value": 0.2}, "Lower fill_value"),
        (matrix((2, 1, 0.2), (1, 2, 0.3)), {}, r"pair \(1, 2\).*0.2 and 0.3.*Store"),
        (matrix((1, 2, 0.2), (1, 2, 0.3)), {}, "two different values"),
        (matrix((1, 2, 1e6), (2, 1, 1e6 + 1)), {"fill_value": 1e7}, "two different"),
        (matrix((1, 2, 1), (2, 1, INF)), {"fill_value": INF}, "two different"),
        (matrix((1, 2, np.nan)), {}, r"NaN.*X\[1, 2\]"),
        (matrix((1, 2, INF)), {}, r"infinity.*X\[1, 2\]"),
        (matrix((1, 2, -0.5)), {}, r"X\[1, 2\] is -0.5.*negative"),
        (matrix((1, 2, 97)), SIMILAR, r"X\[1, 2\] is 97.*Rescale"),
        (matrix((1, 2, 2**60 + 1), dtype=np.int64), {"fill_value": INF}, "integer"),
        (matrix((1, 2, 1j), dtype=complex), {}, "Complex"),
        (X.tocsr()[:5], {}, "must be square"),
        (X, {"fill_value": np.nan}, "fill_value must be a number"),
        (X, {"fill_value": -1}, "fill_value must be a number"),
        (X, SIMILAR | {"fill_value": 2}, "fill_value must be a number"),
        (X, {"method": "ward"}, "not method='ward'. Use method='versatile'"),
        (X, {"weighted": True}, "not weighted=True"),
        (X, {"fill_value": INF, "connectivity": X}, "finite fill_value"),
    ],
)
def test_refusals(given, params, message):
    with pytest.raises(ValueError, match=message):
        tree_of(given, **params)


def test_an_adjacency_matrix_gets_a_warning():
    with pytest.warns(UserWarning, match="adjacency"):
        tree_of(matrix((0, 1, 1), (1, 2, 1)), fill_value=2)


def test_what_cannot_do_without_all_pairs_says_so():
    model = Clustering(1, metric="precomputed", fill_value=INF).fit(X)
    with pytest.raises(ValueError, match="n by n arrays"):
        sv.order_leaves(model.tree_, X, metric="precomputed")
    with pytest.raises(ValueError, match="finite fill_value"):
        sv.held_out_ccc_scorer(model, X)


def test_new_rows_are_checked():
    dense = filled(VALUES, 1, 0)
    with pytest.raises(ValueError, match="fitted without a fill_value"):
        Clustering(metric="precomputed").fit(dense).predict(X)
    model = Clustering(metric="precomputed", fill_value=1).fit(X)
    with pytest.raises(ValueError, match="above fill_value"):
        model.predict(X * 3)
    with pytest.raises(ValueError, match="expecting 12 features"):
        model.predict(X.tocsr()[:, :5])
    ward = Clustering(3, method="ward", metric="precomputed", fill_value=1).fit(dense)
    assert_array_equal(ward.predict(X), ward.predict(filled(VALUES, 1)))
