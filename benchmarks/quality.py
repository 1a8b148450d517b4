"""Score flat clusters against known classes, beside peers; print a Markdown table.

FOLDER holds ``BATTERY/NAME.data.gz``, with one sample a row, and beside each
``NAME.labels0.gz``, with its class from 1, or 0 for noise.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
from genieclust import Genie
from joblib import Parallel, delayed
from sklearn.cluster import AgglomerativeClustering, KMeans
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import GaussianMixture
from sklearn.model_selection import GridSearchCV
from sklearn.preprocessing import scale

from sklearn_versatile import (
    FullDataSplit,
    VersatileAgglomerativeClustering,
    ccc_scorer,
    stability_scorer,
)

REAL = "uci"  # the battery of real data, whose features come in unlike units
NAMED_POWERS = [-np.inf, -1, 0, 1, np.inf]
LOW_POWERS = [-np.inf, -16, -8, -4, -1, 1]


def contenders(k):
    def sized(p=1):
        return VersatileAgglomerativeClustering(
            k, p=p, min_cluster_size="auto", compute_descriptors=False
        )

    def search(model, powers, scoring):
        return GridSearchCV(model, {"p": powers}, scoring=scoring, cv=FullDataSplit())

    plain = VersatileAgglomerativeClustering(k)
    return {
        "Plain cut, p by CCC": search(plain, NAMED_POWERS, ccc_scorer),
        '`"auto"`, p by CCC': search(sized(), NAMED_POWERS, ccc_scorer),
        **{f'`"auto"`, p = {p}': sized(p) for p in (1, -8, -np.inf)},
        '`"auto"`, p by stability': search(sized(), LOW_POWERS, stability_scorer),
        "Ward": AgglomerativeClustering(k),
        "k-means": KMeans(k, n_init=10, random_state=0),
        "Gaussian mixture": GaussianMixture(k, n_init=3, random_state=0),
        "Genie": Genie(n_clusters=k),
    }


def labels_path(path):
    return path.with_name(path.name.removesuffix(".data.gz") + ".labels0.gz")


def score(path):
    """Return each contender's ARI over the samples that are not noise."""
    X, classes = np.loadtxt(path, ndmin=2), np.loadtxt(labels_path(path), dtype=int)
    if classes.shape != (len(X),):
        raise ValueError(
            f"{labels_path(path)} needs one class for each of {len(X)} rows."
        )
    if path.parent.name == REAL:
        X = scale(X)
    known, scores = classes > 0, {}
    for name, model in contenders(len(np.unique(classes[known]))).items():
        with warnings.catch_warnings():
            # A cut that gives too few clusters is scored as it is.
            warnings.filterwarnings("ignore", ".*(unattainable|non-finite)")
            if isinstance(model, GridSearchCV):
                labels = model.fit(X).best_estimator_.labels_
            else:
                labels = model.fit_predict(X)
        scores[name] = adjusted_rand_score(classes[known], labels[known])
    return scores


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--jobs", type=int, default=-1, help="sets scored at once")
    options = parser.parse_args()
    if not (paths := sorted(options.folder.resolve().rglob("*.data.gz"))):
        parser.error(f"{options.folder} holds no file named NAME.data.gz.")
    if missing := [p for p in map(labels_path, paths) if not p.exists()]:
        parser.error(f"{missing[0]} is missing; each set needs its classes.")

    scores = Parallel(options.jobs)(map(delayed(score), paths))
    groups = {f"All {len(scores)} sets": scores}
    if real := [
        s for s, path in zip(scores, paths, strict=True) if path.parent.name == REAL
    ]:
        groups[f"The {len(real)} real sets (`{REAL}`)"] = real
    print("| Method |", " | ".join(groups), "|")
    print("| --- " * (1 + len(groups)) + "|")
    for name in scores[0]:
        means = (np.mean([row[name] for row in group]) for group in groups.values())
        print(f"| {name} |", " | ".join(f"{mean:.3f}" for mean in means), "|")


if __name__ == "__main__":
    main()
