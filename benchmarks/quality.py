"""Score flat clusters against known classes, beside peers; print Markdown tables.

A FOLDER holds files ``NAME.npz``, with the arrays ``X`` and ``y``. Or it holds
``BATTERY/NAME.data.gz``, with one sample a row, and beside each ``NAME.labels0.gz``,
with its class from 1, or 0 for noise. Arrays of float16 are taken for embeddings, and
get rows of length 1. Sets named ``entity_*`` are reported apart.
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

# The rule of "auto" was developed on other seeds.
SEED = 2612
N_KNOWN = 100
AUTO = 'Ours, `"auto"`'
NAMED_POWERS = [-np.inf, -1, 0, 1, np.inf]
LOW_POWERS = [-np.inf, -16, -8, -4, -1, 1]


def count_of(classes):
    return len(np.unique(classes[classes >= 0]))


def by_powers(X, classes, _):
    from genieclust import Genie

    k = count_of(classes)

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


def by_neighbors(X, classes, with_peers):
    k = count_of(classes)
    for name, params in {
        "Ours, with the count": {"n_clusters": k},
        "**Ours, with the count, refined**": {"n_clusters": k, "refine": True},
        AUTO: {},
        '**Ours, `"auto"`, refined**': {"refine": True},
        "Ours, resolution 1": {"resolution": 1},
    }.items():
        yield name, VersatileNeighborsClustering(**params).fit_predict(X)
    if k > 1:
        yield f"**Ours, {N_KNOWN} known rows, refined**", by_known_rows(X, classes)
    yield "k-means, with the count", k_means(X, k)
    peers = GraphPeers(X)
    if with_peers and HAS_UMAP:
        yield "UMAP and k-means, with the count", peers.k_means(k)
        yield "UMAP and HDBSCAN", peers.hdbscan()
    if with_peers and HAS_LEIDEN:
        yield "Leiden", peers.leiden()


def by_known_rows(X, classes):
    """Return labels in which the known rows are masked, so that they are not scored."""
    order, size = np.random.default_rng(SEED).permutation(len(X)), N_KNOWN
    size = min(size, len(X) // 2)
    # A user would label on, until two rows were of one class.
    while np.bincount(classes[order[:size]] + 1)[1:].max() < 2:
        size += 1
    is_known = np.isin(np.arange(len(X)), order[:size])
    model = VersatileNeighborsClustering(refine=True)
    labels = model.fit_predict(X, known_labels=np.where(is_known, classes, -1))
    return np.ma.masked_array(labels, is_known)


def score(data, contenders, with_peers):
    """Return each contender's ARI over the samples that are not noise."""
    X, classes = data.load()
    scores = {}
    with warnings.catch_warnings():
        # A cut that gives too few clusters is scored as it is.
        warnings.simplefilter("ignore")
        for name, labels in contenders(X, classes, with_peers):
            scored = (classes >= 0) & ~np.ma.getmaskarray(labels)
            scores[name] = adjusted_rand_score(
                classes[scored], np.array(labels)[scored]
            )
            if name == AUTO:
                scores[f"{AUTO}: the share of sets with 1 cluster"] = labels.max() == 0
    return scores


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
    for group, sets in list(folders.items()):
        entities = [data for data in sets if data.name.startswith("entity_")]
        if 0 < len(entities) < len(sets):
            folders[group] = [data for data in sets if data not in entities]
            folders["entities"] = entities
    made = {"shapes": labelled.shapes(SEED), "clouds": labelled.clouds(SEED)}
    contenders = by_neighbors if options.neighbors else by_powers

    columns = {}
    for group, sets in (folders | made if options.neighbors else folders).items():
        # UMAP is for many features.
        with_peers = not options.no_peers and sets[0].load()[0].shape[1] > 10
        jobs = (delayed(score)(data, contenders, with_peers) for data in sets)
        scores = columns[f"{group} ({len(sets)})"] = Parallel(options.jobs)(jobs)
        by_name = {data.name: [row] for data, row in zip(sets, scores, strict=True)}
        real = [by_name[name][0] for name in by_name if labelled.UNLIKE_UNITS in name]
        if real and not options.neighbors:
            columns[f"`{labelled.UNLIKE_UNITS}` ({len(real)})"] = real
        if options.each:
            print_table(group, by_name)
    print_table("Method", columns)


if __name__ == "__main__":
    main()
