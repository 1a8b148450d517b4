"""Data sets with known classes. The class -1 is noise, which is not scored."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import pdist
from sklearn.datasets import make_blobs, make_circles, make_moons
from sklearn.preprocessing import normalize, scale

UNLIKE_UNITS = "uci"  # the battery whose features must be standardised
SIZES = 300, 1_000, 3_000, 10_000


class Labelled(NamedTuple):
    name: str
    load: Callable  # gives X and the classes


def in_folder(folder):
    """Return the sets in a folder, in the order of their paths."""
    sets = [
        Labelled(path.stem, partial(_load_arrays, path))
        for path in sorted(folder.rglob("*.npz"))
    ]
    for path in sorted(folder.rglob("*.data.gz")):
        name = path.name.removesuffix(".data.gz")
        if not (labels := path.with_name(f"{name}.labels0.gz")).exists():
            raise ValueError(f"{labels} is missing; each set needs its classes.")
        sets.append(
            Labelled(f"{path.parent.name}/{name}", partial(_load_text, path, labels))
        )
    if not sets:
        raise ValueError(f"{folder} holds no file named NAME.npz or NAME.data.gz.")
    return sets


def _load_arrays(path):
    with np.load(path) as arrays:
        X, classes = arrays["X"], np.unique(arrays["y"], return_inverse=True)[1]
    return normalize(X.astype(np.float32)) if X.dtype == np.float16 else X, classes


def _load_text(path, labels):
    X, classes = np.loadtxt(path, ndmin=2), np.loadtxt(labels, dtype=int)
    if classes.shape != (len(X),):
        raise ValueError(f"{labels} needs one class for each of {len(X)} rows.")
    return scale(X) if path.parent.name == UNLIKE_UNITS else X, classes - 1


def shapes(seed):
    makers = {
        **{f"blobs, {d} features": partial(_blobs_apart, d) for d in (2, 5, 10, 50)},
        "moons": partial(make_moons, noise=0.05),
        "noisy moons": partial(make_moons, noise=0.08),
        "circles": partial(make_circles, noise=0.05, factor=0.5),
    }
    return [
        Labelled(f"{n:,} {name}", partial(make, n, random_state=seed + n))
        for name, make in makers.items()
        for n in SIZES
    ]


def _blobs_apart(n_features, n, random_state):
    rng = np.random.default_rng(random_state + n_features)
    shape = rng.integers(2, 9), n_features
    while pdist(centres := rng.uniform(-20, 20, shape)).min() < 6:
        pass
    return make_blobs(n, centers=centres, random_state=random_state)


def clouds(seed):
    """Each is one class, so its ARI is 1 for one cluster and otherwise 0."""
    return [
        Labelled(f"{n:,} {kind}, {d} features", partial(_cloud, kind, n, d, seed))
        for kind in ("normal", "uniform")
        for d in (1, 2, 3, 5, 10, 50)
        for n in SIZES
    ]


def _cloud(kind, n, n_features, seed):
    draw = getattr(np.random.default_rng([seed, n, n_features]), kind)
    return draw(size=(n, n_features)), np.zeros(n, dtype=int)
