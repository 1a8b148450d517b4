"""Score flat clusters against known classes, beside peers; print Markdown tables.

A FOLDER holds files ``NAME.npz``, with the arrays ``X`` and ``y``. Or it holds
``BATTERY/NAME.data.gz``, with one sample a row, and beside each ``NAME.labels0.gz``,
with its class from 1, or 0 for noise.
"""

import argparse
import warnings
from pathlib import Path

import labelled
import numpy as np
from graph_peers import HAS_LEIDEN, HAS_UMAP, GraphPeers, k_means
from joblib import Parallel, delayed
from sklearn.cluster import AgglomerativeClustering, KMeans
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import GaussianMixture
from sklearn.model_selection import GridSearchCV

from sklearn_versatile import (
    FullDataSplit,
    VersatileAgglomerativeClustering,
    VersatileNeighborsClustering,
    ccc_scorer,
    stability_scorer,
)

# The rule of "auto" was developed on other seeds, and on every other set of a folder.
SEED = 700
NAMED_POWERS = [-np.inf, -1, 0, 1, np.inf]
LOW_POWERS = [-np.inf, -16, -8, -4, -1, 1]


def by_powers(X, k, _):
    from genieclust import Genie

    def sized(p=1):
        return VersatileAgglomerativeClustering(
            k, p=p, min_cluster_size="auto", compute_descriptors=False
        )

    def search(model, powers, scoring):
        return GridSearchCV(model, {"p": powers}, scoring=scoring, cv=FullDataSplit())

    plain = VersatileAgglomerativeClustering(k)
    models = {
        "Plain cut, p by CCC": search(plain, NAMED_POWERS, ccc_scorer),
        '`"auto"`, p by CCC': search(sized(), NAMED_POWERS, ccc_scorer),
        **{f'`"auto"`, p = {p}': sized(p) for p in (1, -8, -np.inf)},
        '`"auto"`, p by stability': search(sized(), LOW_POWERS, stability_scorer),
        "Ward": AgglomerativeClustering(k),
        "k-means": KMeans(k, n_init=10, random_state=0),
        "Gaussian mixture": GaussianMixture(k, n_init=3, random_state=0),
        "Genie": Genie(n_clusters=k),
    }
    for name, model in models.items():
        is_search = isinstance(model, GridSearchCV)
        labels = (
            model.fit(X).best_estimator_.labels_ if is_search else model.fit_predict(X)
        )
        yield name, labels


def by_neighbors(X, k, with_peers):
    yield "**Ours, with the count**", VersatileNeighborsClustering(k).fit_predict(X)
    yield '**Ours, `"auto"`**', VersatileNeighborsClustering().fit_predict(X)
    yield (
        "Ours, resolution 1",
        VersatileNeighborsClustering(resolution=1).fit_predict(X),
    )
    yield "k-means, with the count", k_means(X, k)
    peers = GraphPeers(X)
    if with_peers and HAS_UMAP:
        yield "UMAP and k-means, with the count", peers.k_means(k)
        yield "UMAP and HDBSCAN", peers.hdbscan()
    if with_peers and HAS_LEIDEN:
        yield "Leiden", peers.leiden()


def score(data, contenders, with_peers):
    """Return each contender's ARI over the samples that are not noise."""
    X, classes = data.load()
    known = classes >= 0
    with warnings.catch_warnings():
        # A cut that gives too few clusters is scored as it is.
        warnings.simplefilter("ignore")
        return {
            name: adjusted_rand_score(classes[known], labels[known])
            for name, labels in contenders(
                X, len(np.unique(classes[known])), with_peers
            )
        }


def print_table(first, columns):
    """Each column is a list of the scores of some sets."""
    print(f"\n| {first} |", " | ".join(columns), "|")
    print("| --- " * (1 + len(columns)) + "|")
    for name in dict.fromkeys(name for rows in columns.values() for name in rows[0]):
        means = (
            f"{np.mean([row[name] for row in rows]):.3f}" if name in rows[0] else ""
            for rows in columns.values()
        )
        print(f"| {name} |", " | ".join(means), "|")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+", metavar="FOLDER")
    parser.add_argument(
        "--neighbors", action="store_true", help="score VersatileNeighborsClustering"
    )
    parser.add_argument("--no-peers", action="store_true", help="skip UMAP and Leiden")
    parser.add_argument("--each", action="store_true", help="print every set's scores")
    parser.add_argument("--jobs", type=int, default=-1, help="sets scored at once")
    options = parser.parse_args()
    try:
        folders = {path.name: labelled.in_folder(path) for path in options.folders}
    except ValueError as error:
        parser.error(str(error))
    made = {"shapes": labelled.shapes(SEED), "clouds": labelled.clouds(SEED)}
    contenders = by_neighbors if options.neighbors else by_powers

    columns = {}
    for group, sets in (folders | made if options.neighbors else folders).items():
        with_peers = not options.no_peers and group != "clouds"
        jobs = (delayed(score)(data, contenders, with_peers) for data in sets)
        scores = columns[f"{group} ({len(sets)})"] = Parallel(options.jobs)(jobs)
        by_name = {data.name: [row] for data, row in zip(sets, scores, strict=True)}
        if options.neighbors and group in folders and len(sets) > 1:
            columns[f"{group}, held back ({len(sets) // 2})"] = scores[1::2]
        elif real := [by_name[n][0] for n in by_name if labelled.UNLIKE_UNITS in n]:
            columns[f"`{labelled.UNLIKE_UNITS}` ({len(real)})"] = real
        if options.each:
            print_table(group, by_name)
    print_table("Method", columns)


if __name__ == "__main__":
    main()
