"""Features, as users bring them."""

import datetime
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from sklearn_versatile import VersatileAgglomerativeClustering as Clustering
from sklearn_versatile import build_tree, describe

from ..helpers import LINE, SOME_METHODS, assert_same_nodes, distances, name_of


def read_only(X):
    X = X.copy()
    X.flags.writeable = False
    return X


def with_duplicate_entries(X):
    X = sparse.csr_array(X)
    arrays = X.data.repeat(2) / 2, X.indices.repeat(2), 2 * X.indptr
    return sparse.csr_array(arrays, shape=X.shape)


FORMS = {
    "list": np.ndarray.tolist,
    **{
        dtype: lambda X, dtype=dtype: X.astype(dtype)
        for dtype in ["int64", "uint8", "uint64", "bool", "f2", "f4", ">f8", ">i4", "O"]
    },
    "fortran": np.asfortranarray,
    "strided": lambda X: X[::-1].repeat(2, axis=1)[::-1, ::2],
    "read-only": read_only,
    "masked": np.ma.array,
    "pandas": pd.DataFrame,
    "nullable": lambda X: pd.DataFrame(X).convert_dtypes(),
    "mixed": lambda X: pd.DataFrame(X).astype({0: bool, 1: "Float32", 2: "boolean"}),
    "categorical": lambda X: pd.DataFrame(X).astype({0: "category"}),
    "polars": lambda X: pl.DataFrame(X, orient="row").cast({"column_0": pl.Boolean}),
    "csr_matrix": sparse.csr_matrix,
    "csc_array": lambda X: sparse.csc_array(X.astype("uint8")),
    "coo_array": lambda X: sparse.coo_array(X.astype(bool)),
    "lil_matrix": sparse.lil_matrix,
    "duplicate entries": with_duplicate_entries,
}


@pytest.mark.parametrize("metric", ["euclidean", "cosine", "manhattan", "jaccard"])
@pytest.mark.parametrize("n_features", [12, 90])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_result(form, n_features, metric):
    X = np.random.default_rng(0).integers(2, size=(25, n_features)).astype(float)
    clean = Clustering(None, distance_threshold=np.inf, metric=metric).fit(X)
    count = clean.tree_.cluster_counts[2]
    clean.set_params(n_clusters=count, distance_threshold=None).fit(X)
    given = FORMS[form](X.copy())
    model = Clustering(count, metric=metric).fit(given)
    assert_same_nodes(model.tree_, clean.tree_)
    assert_same_nodes(build_tree(given, metric=metric), clean.tree_)
    assert_allclose(describe(model.tree_, given, metric=metric), clean.descriptors_)
    assert_array_equal(model.predict(given), clean.predict(X))
    assert_array_equal(given.toarray() if sparse.issparse(given) else given, X)


@pytest.mark.parametrize("metric", ["cosine", "euclidean"])
def test_sparse_text_is_never_made_dense(metric):
    rng, n = np.random.default_rng(0), 1000
    words = rng.zipf(1.3, size=(n, 40)) % 100_000
    X = sparse.csr_array(
        (rng.uniform(size=words.size), words.ravel(), np.arange(n + 1) * 40),
        shape=(n, 100_000),
    )
    tracemalloc.start()
    model = Clustering(metric=metric).fit(X)
    model.predict(X[:50])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * n * 100_000 / 20
    narrow = X[:, np.unique(words)].toarray()
    assert_same_nodes(model.tree_, build_tree(narrow, metric=metric))


@pytest.mark.parametrize("method", SOME_METHODS, ids=name_of)
def test_the_smallest_inputs(method):
    for X, metric in [
        ([[3, 4]], "euclidean"),
        ([[0]], "precomputed"),
        ([], "precomputed"),
    ]:
        one = Clustering(1, metric=metric, **method).fit(X)
        assert (one.labels_.tolist(), one.tree_.n_merges) == ([0], 0)
        assert (one.children_.shape, one.tree_.cophenetic().shape) == ((0, 2), (0,))
        assert_array_equal(one.predict(X or [[0]]), [0])
    assert_array_equal(build_tree([[0, 0], [3, 4]], **method).heights, [5])
    assert_array_equal(build_tree(np.zeros((4, 4)), **method).heights, [0])
    padded = np.column_stack([LINE, np.full(4, 0.1)])
    assert build_tree(padded, **method) == build_tree(LINE, **method)


def with_entry(value, shape=(4, 60)):
    X = np.ones(shape)
    X[2, 1] = X[3, 0] = value
    return X


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (with_entry(np.nan), "NaN, first at row 2, column 1.*SimpleImputer"),
        (with_entry(-np.inf), "infinity, first at row 2, column 1"),
        (sparse.csc_array(with_entry(np.nan)), "NaN, first at row 2, column 1"),
        (np.ma.masked_equal(with_entry(7), 7), "NaN, first at row 2, column 1"),
        (pd.DataFrame({"a": pd.array([1, None], "Int64")}), "NaN, first at row 1"),
        (pd.DataFrame({"a": [1, pd.NA]}), "NaN, first at row 1"),
        (pl.DataFrame({"a": [1, None]}), "NaN, first at row 1"),
        ([[1], [None]], "NaN, first at row 1"),
        (
            pd.DataFrame({"a": [1, 2], "b": ["x", "y"]}),
            "text at row 0, column 'b'.*Drop",
        ),
        (pl.DataFrame({"a": [1, 2], "b": ["x", "y"]}), "text at row 0, column 'b'"),
        (pd.DataFrame({"zip": ["01", "02"]}), "text at row 0, column 'zip'"),
        ([[1, 2], [3, "4"]], "text at row 1, column 1"),
        (pd.DataFrame({"a": [1], "t": pd.to_datetime(["2020"])}), "date .* column 't'"),
        (pl.DataFrame({"a": [1.5], "t": [datetime.date.min]}), "date .* column 't'"),
        (np.array([[1], [2]], "datetime64[ns]"), "date or time at row 0"),
        ([[2**60], [2**60 + 1]], "cannot tell such large integers apart"),
        (pd.DataFrame({"a": [2**60], "b": [0.5]}), "cannot tell such large integers"),
        (
            pl.DataFrame({"a": [0.5, 1], "b": [1, 2**60]}),
            "at row 1, column 'b', and float64",
        ),
        ([[0.5, 1], [1, 2**53 + 1]], "at row 1, column 1, and float64"),
        ([[1], [10**30]], "at row 1, column 0, and float64"),
        (np.ma.masked_equal([[0], [2**60]], 0), "at row 1, column 0, and float64"),
        (sparse.csr_array([[0, 1], [-(2**60), 0]]), "at row 1, column 0, and float64"),
        (
            pd.DataFrame({"a": pd.Categorical([2**60]), "b": 0.5}),
            "column 'a', and float64",
        ),
        (
            pd.DataFrame({"a": [1], "p": pd.Period("2020")}),
            "Period at row 0, column 'p'",
        ),
        (
            pd.DataFrame({"a": [1], "i": pd.Interval(0, 1)}),
            "Interval at row 0, column 'i'",
        ),
        (pd.DataFrame({"a": [1], "z": 1j}), "Complex data.* row 0, column 'z'"),
        (np.array([[1], [np.complex64(1j)]], object), "Complex data.* row 1"),
        (np.array([[1], [pd.NA]]), "NaN, first at row 1"),
        (list(np.ma.masked_equal(with_entry(7), 7)), "NaN, first at row 2, column 1"),
        ([[1, 2], [3, np.ma.masked]], "NaN, first at row 1, column 1"),
        ([[1j], [2]], "Complex data"),
        ([[1, 2], [3]], "not a rectangular array"),
        ([1, 2, 3], "Reshape your data.*metric='precomputed'"),
        (np.ones((2, 2, 2)), "dim 3"),
        (np.ones((0, 2)), "0 sample"),
        (None, "NoneType, not a table"),
    ],
)
def test_refusals_are_the_same_at_every_entry_point(X, message):
    fitted = Clustering().fit(LINE)
    entry_points = build_tree, Clustering(1).fit, fitted.predict
    for call in (*entry_points, lambda X: describe(fitted.tree_, X)):
        with pytest.raises(ValueError, match=message):
            call(X)


def test_distances_passed_as_features_warn():
    D = distances(LINE)
    for call in (build_tree, Clustering().fit, lambda X: describe(build_tree(LINE), X)):
        with pytest.warns(UserWarning, match="metric='precomputed'") as caught:
            call(D + 1e-16 * np.tri(4))
        assert caught[0].filename == __file__


def test_describe_refuses_other_data():
    frame = pd.DataFrame(LINE, index=list("abcd"))
    tree = build_tree(frame)
    with pytest.raises(ValueError, match="4 leaves, but X has 3 samples"):
        describe(tree, LINE[:3])
    with pytest.raises(ValueError, match="another order"):
        describe(tree, frame[::-1])
    with pytest.raises(TypeError, match="from_linkage"):
        describe(tree.to_linkage(), LINE)


@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
@pytest.mark.parametrize("X", [None, 3, "data.csv", {"a": [1, 2]}, iter([[1], [2]])])
def test_what_is_no_table_is_refused(X, metric):
    with pytest.raises(ValueError, match=f"X is a {type(X).__name__}, not a table"):
        build_tree(X, metric=metric)
