"""Precomputed matrices, as users bring them."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import pdist, squareform
from sklearn.datasets import load_iris, make_blobs
from sklearn.metrics import pairwise_distances
from sklearn.metrics.pairwise import cosine_similarity

from sklearn_versatile import VersatileAgglomerativeClustering as Clustering
from sklearn_versatile import build_tree, describe

from ..helpers import LINE, assert_same_nodes, distances, nodes_of

D = distances(LINE)
S = 1 / (1 + D)
SIMILARITY = "precomputed_similarity"


def blanked(matrix, k):
    return np.where(np.tri(len(matrix), k=k, dtype=bool), np.nan, matrix)


def changed(matrix, value, *entries):
    matrix = matrix.copy()
    for entry in entries:
        matrix[entry] = value
    return matrix


FORMS = {
    "condensed": squareform,
    "condensed list": lambda D: squareform(D).tolist(),
    "condensed strided": lambda D: squareform(D)[::-1].repeat(2)[::-2],
    "condensed int": lambda D: squareform(D).astype("uint16"),
    "upper": np.triu,
    "lower": np.tril,
    "lower fortran": lambda D: np.asfortranarray(np.tril(D)),
    "upper NaN": lambda D: blanked(D, -1),
    "lower NaN": lambda D: blanked(D, -1).T,
    "lower NaN diagonal": lambda D: blanked(D, 0).T,
    "reversed": lambda D: D[::-1, ::-1].copy()[::-1, ::-1],
    "unaligned": lambda D: np.frombuffer(b"." + D.tobytes(), offset=1).reshape(D.shape),
    "nullable": lambda D: pd.DataFrame(blanked(D, -1)).convert_dtypes(),
    "noisy": lambda D: D * (1 + 1e-15 * np.tri(len(D))) + 1e-8 * np.eye(len(D)),
    **{
        dtype: lambda D, dtype=dtype: D.astype(dtype)
        for dtype in [*"bBhHiIlLqQefgO", ">f8", ">f4"]
    },
}


@pytest.mark.parametrize("n", [4, 270])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_result(form, n):
    points = np.random.default_rng(0).integers(40, size=(n, 3)) if n > 4 else LINE
    clean = distances(points, "cityblock")
    given = FORMS[form](clean)
    for method in ("versatile", "ward"):
        params = {"metric": "precomputed", "method": method}
        model, tree = Clustering(1, **params).fit(given), build_tree(clean, **params)
        assert_same_nodes(model.tree_, tree)
        assert_allclose(model.descriptors_, describe(tree, clean, metric="precomputed"))
    pd.testing.assert_frame_equal(pd.DataFrame(given), pd.DataFrame(FORMS[form](clean)))


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
@pytest.mark.parametrize(("dtype", "noise"), [("f8", 1e-15), ("f4", 4e-7)])
def test_noise_is_judged_by_type_and_scale(unit, dtype, noise):
    noisy = (D + noise * np.random.default_rng(0).normal(size=(4, 4))) * unit
    tree = build_tree(noisy.astype(dtype), metric="precomputed")
    assert_allclose(tree.heights / unit, [1, 2, 10.5], rtol=10 * noise)
    faulty = changed(D, 1 + noise**0.4, (0, 1)) * unit
    with pytest.raises(ValueError, match="not symmetric"):
        build_tree(faulty.astype(dtype), metric="precomputed")


def test_noisy_triangles_are_averaged_whatever_the_order():
    rng = np.random.default_rng(0)
    noisy = distances(rng.integers(4, size=(40, 3))) * rng.normal(
        1, 1e-7, size=(40, 40)
    )
    noisy, rows = noisy.astype("f4"), rng.permutation(40)
    shuffled = build_tree(noisy[np.ix_(rows, rows)], metric="precomputed")
    assert_same_nodes(nodes_of(shuffled, rows), build_tree(noisy, metric="precomputed"))


@pytest.mark.parametrize("p", [-1, 0, 0.5, 1])
def test_noise_from_real_recipes(p):
    duplicates = changed(distances(LINE[[0, 0, 1, 2]]), -2e-16, (0, 1), (1, 0))
    assert build_tree(duplicates, p=p, metric="precomputed").heights[0] == 0
    X = load_iris().data
    for noisy, metric in [
        (1 - np.corrcoef(X), "correlation"),
        (pairwise_distances(X, X.copy()), "euclidean"),
    ]:
        root = build_tree(noisy, p=p, metric="precomputed").heights[-1]
        assert root == pytest.approx(build_tree(X, p=p, metric=metric).heights[-1])


def test_forms_of_similarities():
    clean = changed(S, 1, (0, 1), (1, 0))
    expected = build_tree(clean, metric=SIMILARITY)
    above_one = changed(clean, 1 + 4e-16, (0, 1), (1, 0), (2, 2))
    for given in (above_one, clean - np.eye(4), np.tril(clean), blanked(clean, 0)):
        assert build_tree(given, metric=SIMILARITY) == expected


@pytest.mark.parametrize("labels", [list("abcd"), [3, 1, 2, 0]])
def test_a_frame_is_aligned_by_label(labels):
    frame = pd.DataFrame(D, index=labels, columns=labels).iloc[:, [2, 0, 3, 1]]
    for given in (frame, frame.rename(columns=str)):
        model = Clustering(metric="precomputed").fit(given)
        assert_array_equal(model.distances_, [1, 2, 10.5])
        assert_array_equal(model.tree_.leaf_names, list(map(str, labels)))
        assert_array_equal(model.predict(given.iloc[:, ::-1]), [0, 0, 1, 1])


ONE_HUGE = changed(distances(np.arange(6)[:, np.newaxis]), 1e15, (4, 5), (5, 4))
LARGE = distances(np.arange(600)[:, np.newaxis])


@pytest.mark.parametrize(
    ("X", "metric", "message"),
    [
        (changed(D, 50, (0, 1)), "", r"not symmetric: X\[0, 1\] is 50.0 but X\[1, 0\]"),
        (changed(ONE_HUGE, 50, (0, 1)), "", "not symmetric"),
        (changed(LARGE, 50, (590, 20), (30, 40)), "", r"symmetric: X\[20, 590\]"),
        (changed(D, -1, (1, 2), (2, 1)), "", r"Negative values.*X\[1, 2\] is -1.0"),
        (changed(squareform(D), -1, 4), "", r"X\[4\], the pair \(1, 3\), is -1.0"),
        (changed(np.tril(D), -1, (3, 1)), "", r"X\[3, 1\] is -1.0"),
        (changed(D, np.nan, (2, 1)), "", "NaN, first at row 2, column 1"),
        (changed(D, np.nan, (2, 2)), "", "NaN, first at row 2, column 2"),
        (changed(blanked(D, -1), np.nan, (1, 3)), "", "NaN, first at row 1, column 3"),
        (changed(squareform(D), np.inf, 5), "", "infinity, first at row 2, column 3"),
        (np.full((3, 3), np.nan), "", "NaN, first at row"),
        (np.ones(7), "", "length 7, which no condensed matrix has: 4 samples give 6"),
        (D[:3], "", r"square or condensed; X has the shape \(3, 4\)"),
        (sparse.csr_array(D), "", r"sparse precomputed.*toarray"),
        (S, "", r"X\[0, 0\] is 1.0.*precomputed_similarity"),
        (D, "_similarity", r"X\[0, 2\] is 10.0, but similarities must lie in \[0, 1\]"),
        (changed(S, -0.1, (0, 1), (1, 0)), "_similarity", r"must lie in \[0, 1\]"),
        (S / 2, "_similarity", r"must be 1 or 0, but X\[0, 0\] is 0.5"),
        (pd.DataFrame(D, list("aabc"), list("abca")), "", "label 'a' is repeated"),
    ],
)
def test_refusals(X, metric, message):
    params = {"metric": "precomputed" + metric}
    with pytest.raises(ValueError, match=message):
        Clustering(**params).fit(X)
    with pytest.raises(ValueError, match=message):
        describe(build_tree(LINE), X, **params)


@pytest.mark.parametrize("square", [False, True])
def test_a_memory_map_is_not_copied(square, tmp_path):
    condensed = pdist(make_blobs(3000, 5, centers=20, random_state=0)[0])
    np.save(tmp_path / "D.npy", squareform(condensed) if square else condensed)
    mapped = np.load(tmp_path / "D.npy", mmap_mode="r")
    tracemalloc.start()
    model = Clustering(metric="precomputed", p=2.7).fit(mapped)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < condensed.nbytes / 3
    assert model.tree_ == build_tree(condensed, metric="precomputed", p=2.7)


@pytest.mark.parametrize("spread", [1e-4, 1e-2, 0.1])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_the_noise_of_one_minus_a_similarity_is_relative_to_one(spread, dtype):
    rng = np.random.default_rng(0)
    E = (rng.normal(size=384) + spread * rng.normal(size=(40, 384))).astype("f4")
    noisy = (1 - cosine_similarity(np.vstack([E, E]))).astype(dtype)
    assert noisy.min() < 0
    model = Clustering(1, metric="precomputed").fit(noisy)
    assert model.distances_[-1] == pytest.approx(
        build_tree(E, metric="cosine").heights[-1], abs=1e-6
    )
    assert model.predict(noisy[:2]).shape == (2,)
    with pytest.raises(ValueError, match="cannot be negative"):
        model.fit(changed(noisy, -1e-4, (0, 1), (1, 0)))
