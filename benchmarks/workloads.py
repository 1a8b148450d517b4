"""What is measured: the inputs, our parameters and the peers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import contenders
import datasets
from datasets import blobs, gaussian, places


@dataclass
class Workload:
    name: str
    make: Callable
    n: int
    params: dict = field(default_factory=dict)
    peer: str = ""
    by_peer: Callable | None = None
    # Whether the peer builds the same tree, so that the results must be equal.
    same_result: bool = True
    n_jobs: int = 2
    run: Callable = contenders.fit

    def ours(self):
        return partial(self.run, n_jobs=self.n_jobs, **self.params)


def _fastcluster(**params):
    return "fastcluster", partial(contenders.by_fastcluster, **params)


def _vector(method):
    peer = partial(contenders.by_linkage_vector, method=method)
    return {"method": method}, "`linkage_vector`", peer


def _higra(method):
    return {"method": method}, "Higra", partial(contenders.by_higra, method=method)


def _scikit_learn(metric="euclidean"):
    return "scikit-learn", partial(contenders.by_scikit_learn, metric=metric)


def _wide(make, n_features):
    return partial(make, n_features=n_features)


_WITH_COPHENET = "fastcluster + `cophenet`"
_MST = {"method": "single"}, "quitefastmst", contenders.by_quitefastmst

QUICK = [
    Workload("average, blobs", blobs, 5_000, {}, *_fastcluster()),
    Workload("average, places", places, 5_000, {}, *_scikit_learn(), False),
    Workload("Ward, places", places, 10_000, *_vector("ward"), False),
    Workload("single, places", places, 200_000, *_MST),
    Workload("Ward, image on its grid", datasets.noisy_image, 120_000, *_higra("ward")),
    Workload("average, blobs", blobs, 200, {}, *_scikit_learn(), n_jobs=1),
]
HEADLINE = [
    Workload("average, blobs", blobs, 20_000, {}, *_fastcluster()),
    Workload("p = -8, blobs", blobs, 20_000, {"p": -8}, *_fastcluster(), False),
    Workload("average, Gaussian", gaussian, 20_000, {}, *_fastcluster()),
    Workload("Ward, places", places, 100_000, *_vector("ward"), False),
    Workload("centroid, places", places, 100_000, *_vector("centroid"), False),
    Workload("Ward, blobs", blobs, 20_000, *_vector("ward")),
    Workload(
        "Ward, blobs of 384 features",
        _wide(blobs, 384),
        20_000,
        {"method": "ward"},
        *_fastcluster(method="ward"),
    ),
]
WIDE = [
    Workload("single, images", datasets.fashion, 40_000, *_MST, False),
    Workload("Ward, images", datasets.fashion, 40_000, *_vector("ward")),
    Workload("single, places", places, 200_000, *_MST),
    Workload("Ward, Gaussian", gaussian, 20_000, *_vector("ward")),
]
GRAPHS = [
    Workload(f"{label}, {name}", make, n, *_higra(method))
    for name, make, n in [
        ("image on its grid", datasets.noisy_image, 120_000),
        ("10 neighbours each", datasets.neighbours, 50_000),
    ]
    for label, method in [("Ward", "ward"), ("average", "average")]
]
ONE_THREAD = [
    Workload(name, make, n, params, *peer, same, n_jobs=1)
    for name, make, n, params, peer, same in [
        *(
            (f"blobs, p = {p}", blobs, 10_000, {"p": p}, _fastcluster(), p == 1)
            for p in (1, -1, 0, 2.7, 0.001, 300)
        ),
        ("Gaussian", gaussian, 10_000, {}, _fastcluster(), True),
        ("blobs", blobs, 2_000, {}, _fastcluster(), True),
        ("blobs", blobs, 200, {}, _fastcluster(), True),
        *(
            (
                f"768 features, {m}",
                _wide(blobs, 768),
                5_000,
                {"metric": m},
                _fastcluster(metric=m),
                True,
            )
            for m in ("euclidean", "cosine")
        ),
        (
            "condensed",
            datasets.condensed,
            10_000,
            {"metric": "precomputed"},
            _fastcluster(),
            True,
        ),
        ("flexible", blobs, 10_000, {"method": "flexible"}, _fastcluster(), False),
        (
            "with descriptors",
            blobs,
            10_000,
            {"describe": True},
            (_WITH_COPHENET, contenders.by_fastcluster_and_cophenet),
            True,
        ),
        *(
            (
                f"{m}, {make.__name__}",
                make,
                10_000,
                {"metric": m},
                _fastcluster(metric=m),
                make is not datasets.bits,
            )
            for m, make in [
                ("canberra", blobs),
                ("canberra", gaussian),
                ("mahalanobis", blobs),
                ("jaccard", datasets.bits),
            ]
        ),
        *(
            (
                f"{make.__name__.replace('_', ' ')}, {m}",
                make,
                10_000,
                {"metric": m},
                _scikit_learn(m),
                False,
            )
            for make, m in [
                (datasets.identical, "euclidean"),
                (datasets.grid, "euclidean"),
                (datasets.bits, "hamming"),
                (datasets.ratings, "manhattan"),
                (datasets.growing_gaps, "euclidean"),
                (datasets.shrinking_gaps, "euclidean"),
            ]
        ),
        ("blobs, `digits=1`", blobs, 10_000, {"digits": 1}, _scikit_learn(), False),
    ]
] + [
    Workload(
        "`sweep`, 21 powers",
        blobs,
        5_000,
        {},
        _WITH_COPHENET,
        contenders.sweep_by_recipe,
        run=contenders.sweep_ccc,
    )
]

# No peer can run these.
LARGE = [
    *(
        Workload(f"p = {p}, {make.__name__}", make, 100_000, {"p": p})
        for p in (1, -8)
        for make in (places, blobs, gaussian, datasets.patches)
    ),
    Workload(
        "cosine, Gaussian of 384 features, in 2 GB",
        _wide(gaussian, 384),
        50_000,
        {"metric": "cosine", "max_memory": 2e9},
    ),
    *(
        Workload(
            f"p = -8, cosine, Gaussian of 384 features, {name}",
            _wide(gaussian, 384),
            6_000,
            {"p": -8, "metric": "cosine", "max_memory": budget},
        )
        for name, budget in [("by default", None), ("in a tenth", 2.9e7)]
    ),
    *(
        Workload(f"{make.__name__}, in 300 MB", make, 50_000, {"max_memory": 3e8})
        for make in (datasets.grid, datasets.identical)
    ),
    Workload("all pixels", datasets.pixels, 273_280),
]
MILLION = [Workload("average, blobs", blobs, 1_000_000)]
# Each is run at n and at 10 n.
SCALING = [
    Workload("ward, uniform", datasets.uniform, 100_000, {"method": "ward"}),
    *(
        Workload(f"{m}, image on its grid", datasets.image, 100_000, {"method": m})
        for m in ("ward", "average")
    ),
    *(
        Workload(f"{m}, {make.__name__.replace('_', ' ')}", make, 20_000, {"method": m})
        for make in (
            datasets.identical,
            datasets.growing_gaps,
            datasets.grid,
            datasets.dense_spot,
        )
        for m in ("ward", "centroid", "single")
    ),
]
