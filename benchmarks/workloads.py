"""What is measured: the inputs, our parameters, the peers and the targets."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import fastcluster
import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import pdist
from sklearn.cluster import AgglomerativeClustering
from sklearn.datasets import make_blobs

from sklearn_versatile import VersatileAgglomerativeClustering, sweep

SWEEP_POWERS = np.linspace(-5, 5, 21)


def blobs(n, n_features=10):
    return make_blobs(n, n_features, centers=20, random_state=0)[0]


def gaussian(n):
    return np.random.default_rng(0).normal(size=(n, 10))


def condensed(n):
    return pdist(blobs(n))


def identical(n):
    return np.ones((n, 10))


def grid(n):
    side = round(n**0.5)
    return np.indices((side, side), dtype=float).reshape(2, -1).T


def bits(n):
    return np.random.default_rng(0).integers(2, size=(n, 32)).astype(float)


def ratings(n):
    return np.random.default_rng(0).integers(1, 6, size=(n, 10)).astype(float)


def growing_gaps(n):
    return np.cumsum(np.linspace(1, 2, n))[:, np.newaxis]


def shrinking_gaps(n):
    return growing_gaps(n)[::-1]


def fit(X, compute_descriptors=False, **params):
    """Fit, and return the sorted heights, as every contender does."""
    model = VersatileAgglomerativeClustering(
        1, compute_descriptors=compute_descriptors, **params
    )
    return np.sort(model.fit(X).distances_)


def sweep_ccc(X):
    estimator = VersatileAgglomerativeClustering()
    return sweep(estimator, X, {"p": SWEEP_POWERS}, n_jobs=2)["ccc"]


def by_fastcluster(X, method="average", metric="euclidean"):
    if X.ndim == 1:
        return np.sort(fastcluster.linkage(X, method)[:, 2])
    Z = fastcluster.linkage(pdist(X, metric), method, preserve_input=False)
    return np.sort(Z[:, 2])


def by_linkage_vector(X, method):
    return np.sort(fastcluster.linkage_vector(X, method)[:, 2])


def by_scipy(X):
    return np.sort(hierarchy.linkage(X, "average")[:, 2])


def by_scikit_learn(X, metric="euclidean"):
    model = AgglomerativeClustering(
        metric=metric, linkage="average", compute_distances=True
    )
    return np.sort(model.fit(X).distances_)


def by_fastcluster_and_cophenet(X):
    d = pdist(X)
    Z = fastcluster.linkage(d, "average")
    hierarchy.cophenet(Z, d)
    return np.sort(Z[:, 2])


def sweep_by_recipe(X):
    """Average linkage on transformed distances, then the correlation, for each p."""
    d, correlations = pdist(X), []
    for p in SWEEP_POWERS:
        transformed = np.sign(p) * d**p if p else np.log(d)
        Z = fastcluster.linkage(transformed, "average", preserve_input=False)
        Z[:, 2] = np.abs(Z[:, 2]) ** (1 / p) if p else np.exp(Z[:, 2])
        correlations.append(hierarchy.cophenet(Z, d)[0])
    return correlations


@dataclass
class Workload:
    name: str
    make: Callable
    n: int
    params: dict
    # The first peer is the one that the target, a speed-up, refers to.
    peers: dict
    target: float
    # Whether the peers build the same tree, so that the results must be equal.
    same_result: bool = True
    run: Callable = field(default=fit)


def _fastcluster(**params):
    return {"fastcluster": partial(by_fastcluster, **params)}


def _vector(method):
    return {"`linkage_vector`": partial(by_linkage_vector, method=method)}


def _scikit_learn(metric="euclidean"):
    return {"scikit-learn": partial(by_scikit_learn, metric=metric)}


_ALL = _fastcluster() | {"SciPy": by_scipy} | _scikit_learn()
_wide = partial(blobs, n_features=768)

TIED = [
    Workload(
        name,
        make,
        10_000,
        params,
        _scikit_learn(params.get("metric", "euclidean")),
        1,
        False,
    )
    for name, make, params in [
        ("identical", identical, {}),
        ("square grid", grid, {}),
        ("32 bits, Hamming", bits, {"metric": "hamming"}),
        ("10 ratings, Manhattan", ratings, {"metric": "manhattan"}),
        ("blobs, `digits=1`", blobs, {"digits": 1}),
    ]
]
CHAINS = [
    Workload(name, make, 10_000, {}, _fastcluster(), 1, False)
    for name, make in [
        ("growing gaps", growing_gaps),
        ("shrinking gaps", shrinking_gaps),
    ]
]
BLOBS = Workload("blobs, p = 1", blobs, 20_000, {}, _ALL, 8)
WORKLOADS = [
    BLOBS,
    *(
        Workload(f"blobs, p = {p}", blobs, 20_000, {"p": p}, _fastcluster(), 5, False)
        for p in (-1, 0, 2.7, 0.001, 300)
    ),
    Workload("one Gaussian", gaussian, 20_000, {}, _fastcluster(), 4),
    Workload("blobs", blobs, 2_000, {}, _ALL, 2),
    Workload("blobs", blobs, 200, {}, _scikit_learn() | _fastcluster(), 1),
    *(
        Workload(
            f"768 features, {metric}",
            _wide,
            5_000,
            {"metric": metric},
            _fastcluster(metric=metric),
            5,
        )
        for metric in ("euclidean", "cosine")
    ),
    Workload(
        "condensed", condensed, 10_000, {"metric": "precomputed"}, _fastcluster(), 2
    ),
    Workload("single", blobs, 20_000, {"method": "single"}, _vector("single"), 2),
    *(
        Workload(
            name,
            blobs,
            20_000,
            {"method": name},
            _fastcluster(method=name) | _vector(name),
            1.3,
        )
        for name in ("ward", "centroid")
    ),
    Workload(
        "flexible", blobs, 20_000, {"method": "flexible"}, _fastcluster(), 1.3, False
    ),
    Workload(
        "with descriptors",
        blobs,
        20_000,
        {"compute_descriptors": True},
        {"fastcluster + `cophenet`": by_fastcluster_and_cophenet},
        10,
    ),
    *(
        Workload(
            f"through SciPy: {name}",
            make,
            10_000,
            {"metric": metric},
            _fastcluster(metric=metric),
            1,
            make is not bits,
        )
        for name, make, metric in [
            ("Canberra, blobs", blobs, "canberra"),
            ("Canberra, one Gaussian", gaussian, "canberra"),
            ("Mahalanobis, blobs", blobs, "mahalanobis"),
            ("Jaccard, 32 bits", bits, "jaccard"),
        ]
    ),
    *TIED,
    *CHAINS,
    Workload(
        "`sweep`, 21 powers",
        blobs,
        5_000,
        {},
        {"fastcluster + `cophenet`": sweep_by_recipe},
        10,
        run=sweep_ccc,
    ),
]
