"""Comparing trees. The peers dendextend and pvclust need ``Rscript``."""

import shutil
import subprocess
import tempfile
from functools import partial
from itertools import combinations
from pathlib import Path

import datasets
import numpy as np
from measure import race
from sklearn.datasets import load_breast_cancer, load_diabetes, load_wine
from sklearn.preprocessing import scale
from tables import print_header, print_row, seconds, speed_up
from threadpoolctl import threadpool_limits

import sklearn_versatile as sv
from sklearn_versatile._comparison.untangle import arrange
from sklearn_versatile._tree.multidendrogram import data_of

R_METHODS = {
    "average": {"p": 1},
    "complete": {"method": "complete"},
    "single": {"method": "single"},
    "ward.D2": {"method": "ward"},
    "mcquitty": {"p": 1, "weighted": True},
}
UNTANGLE = """
suppressMessages(library(dendextend))
trees <- lapply(arguments, function(m) as.dendrogram(hclust(dist(X), m)))
time <- system.time(both <- untangle(trees[[1]], trees[[2]], method = "step2side"))
places <- match(order.dendrogram(both[[1]]), order.dendrogram(both[[2]]))
reversed <- outer(places, places, ">")
cat(time[["elapsed"]], sum(reversed[upper.tri(reversed)]))
"""
PVCLUST = """
library(pvclust)
cat(system.time(pvclust(X, nboot = as.integer(arguments), quiet = TRUE))[["elapsed"]])
"""


def run_r(code, X, *arguments):
    """Return the numbers that the code prints, given ``X`` and ``arguments``."""
    if shutil.which("Rscript") is None:
        raise SystemExit("Install r-cran-dendextend and r-cran-pvclust for this suite.")
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "X.txt"), X)
        opening = 'X <- as.matrix(read.table("X.txt")); arguments <- commandArgs(TRUE)'
        Path(folder, "peer.R").write_text(opening + code)
        command = ["Rscript", "peer.R", *map(str, arguments)]
        output = subprocess.check_output(command, cwd=folder, text=True)
    return [float(word) for word in output.split()]


def beside_describe(_, options):
    print_header("Trees", "n", "compare_trees", "describe", "Ratio")

    def compare(name, X, a, b):
        contenders = {
            "ours": partial(sv.compare_trees, a, b),
            "describe": partial(sv.describe, a, X),
        }
        ours, peer = race(contenders, options.seconds)[0].values()
        print_row(
            name, f"{len(X):,}", seconds(ours), seconds(peer), f"{ours / peer:.2f}"
        )

    X = datasets.blobs(20_000)
    ward = sv.build_tree(X, method="ward")
    compare("Average and Ward", X, sv.build_tree(X), ward)
    compare("Single and Ward", X, sv.build_tree(X, method="single"), ward)
    X = datasets.growing_gaps(30_000)
    shuffled = np.random.default_rng(0).permutation(X)
    chains = [sv.build_tree(rows, method="single") for rows in (X, X[::-1], shuffled)]
    compare("A chain and its reverse", X, chains[0], chains[1])
    compare("A chain and a random one", X, chains[0], chains[2])


def beside_dendextend(_, options):
    pairs = list(combinations(R_METHODS, 2))
    on_wine = ("average", "complete"), ("single", "ward.D2"), ("average", "mcquitty")
    groups = {
        "Wine": (scale(load_wine().data)[:60], on_wine),
        "Breast cancer": (scale(load_breast_cancer().data)[:50], pairs),
        "Diabetes": (scale(load_diabetes().data)[:40], pairs),
    }
    print_header("Data", "Pairs", "Crossings", "By step2side", "Pairs lost", "Speed-up")
    for name, (X, cases) in groups.items():
        ours, peers = [], []
        for methods in cases:
            a, b = (data_of(sv.build_tree(X, **R_METHODS[m])) for m in methods)
            untangle = partial(arrange, a, b, np.arange(len(X)), untangle=True)
            times, results = race({"": untangle}, options.seconds / 10)
            ours.append([times[""], results[""].n_crossings])
            peers.append(run_r(UNTANGLE, X, *methods))
        n_lost = np.greater(ours, peers)[:, 1].sum()
        (time, count), (peer_time, peer_count) = np.sum([ours, peers], axis=1)
        counts = f"{count:,.0f}", f"{peer_count:,.0f}"
        print_row(name, len(cases), *counts, n_lost, speed_up(time, peer_time))


def beside_pvclust(_, options):
    X, count = datasets.gaussian(1000, 100), 100
    X += X[:, :10].repeat(10, axis=1)
    model = sv.VersatileFeatureAgglomeration(metric="correlation")
    with threadpool_limits(1):
        run = partial(sv.node_support, model, X, n_resamples=count)
        ours = race({"": run}, options.seconds)[0][""]
    (peer,) = run_r(PVCLUST, X, count)
    print_header("Resamples", "Ours", "pvclust", "Speed-up")
    print_row(f"{10 * count:,}", seconds(ours), seconds(peer), speed_up(ours, peer))


def support_of_images(_, options):
    X, count = datasets.fashion(70_000), 5
    model = sv.VersatileNeighborsClustering(n_jobs=2)

    def fit_each():
        model.fit(X)
        for seed in range(count):
            model.fit(X[np.random.default_rng(seed).permutation(70_000)[:56_000]])

    support = partial(sv.node_support, model, X, n_resamples=count)
    ours, fits = race({"ours": support, "fits": fit_each}, options.seconds)[0].values()
    print_header("Subsamples", "node_support", "Its fits alone", "Ratio")
    print_row(count, seconds(ours), seconds(fits), f"{ours / fits:.2f}")


def beside_higra(_, options):
    import higra

    n = 100_000
    tree = sv.build_tree(datasets.uniform(n), method="ward")
    of_higra = higra.scipy_linkage_matrix_to_binary_hierarchy(tree.to_linkage())[0]
    print_header("Classes", "Ours", "Higra", "Speed-up")
    for n_classes in (2, 10, 1000):
        classes = np.random.default_rng(0).integers(n_classes, size=n)
        contenders = {
            "ours": partial(sv.dendrogram_purity, tree, classes),
            "peer": partial(higra.dendrogram_purity, of_higra, classes),
        }
        times, results = race(contenders, options.seconds / 3)
        np.testing.assert_allclose(results["ours"], results["peer"], rtol=1e-9)
        print_row(n_classes, *map(seconds, times.values()), speed_up(*times.values()))
