"""Features as other packages hold them."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from sklearn.datasets import make_blobs

import sklearn_versatile as sv

X = make_blobs(90, 4, centers=3, random_state=0)[0].astype(np.float16).astype(float)
MODELS = [sv.VersatileNeighborsClustering(3), sv.VersatileAgglomerativeClustering(3)]


class Tensor:
    """As torch's in bfloat16 with a gradient, which NumPy cannot read."""

    def __init__(self, values, steps=()):
        self.values, self.steps, self.shape = values, steps, values.shape

    def __array__(self, *_, **__):
        raise RuntimeError("Can't call numpy() on Tensor that requires grad.")

    def __getattr__(self, step):
        if step not in ("detach", "cpu", "to_dense", "float"):
            raise AttributeError(step)
        return lambda: Tensor(self.values, (*self.steps, step))

    def is_floating_point(self):
        return True

    def element_size(self):
        return 2

    def numpy(self):
        assert {"detach", "cpu", "float"} <= set(self.steps)
        return self.values.astype(np.float32)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "given",
    [
        Tensor(X),
        X.astype(np.float16),
        pd.Series(list(X)),
        pd.Series(X.tolist(), name="vector"),
        pd.DataFrame({"vector": list(X)}),
        pl.Series(X.tolist()),
        pl.Series(X),
        pl.DataFrame({"vector": X.tolist()}),
    ],
)
def test_they_are_read_as_an_array_is(model, given):
    expected = model.fit_predict(X)
    assert_array_equal(model.fit_predict(given), expected)
    assert model.n_features_in_ == 4
    assert_array_equal(model.predict(given), model.predict(X))
    assert sv.describe(model.tree_, given) == sv.describe(model.tree_, X)
    assert_array_equal(sv.medoids(given, expected), sv.medoids(X, expected))
    assert sv.TreeExplorer.from_estimator(model, X=given).to_html()


def test_a_series_of_vectors_has_names_and_subsamples():
    given = pd.Series(list(X), [f"text {k}" for k in range(90)])
    assert sv.build_tree(given).leaf_names[1] == "text 1"
    assert sv.stability(MODELS[0], given).ari == sv.stability(MODELS[0], X).ari


@pytest.mark.parametrize("kind", [pd.Series, pl.Series])
@pytest.mark.parametrize(
    ("row", "fault"), [([1.0], "has the length 1"), (None, "is no vector")]
)
def test_unequal_vectors_are_refused(kind, row, fault):
    with pytest.raises(ValueError, match=f"length 2, but row 1 {fault}"):
        sv.build_tree(kind([[0.0, 1.0], row, [2.0, 3.0]]))


def test_an_anndata_is_refused_with_what_to_pass():
    with pytest.raises(ValueError, match=r"AnnData.*X_pca.*connectivities"):
        MODELS[0].fit(SimpleNamespace(obsm={}, obsp={}))
