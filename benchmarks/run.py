"""Measure the package beside its peers, and print Markdown tables."""

import argparse
import os
import platform
import re
from functools import partial
from importlib.metadata import version

import comparison
import explorer
import numpy as np
import search
import sparse_matrices
import sweeps
import workloads
from measure import race, run_apart, time_of_a_pass
from tables import megabytes, print_header, print_row, seconds, speed_up


def beside_peers(works, options):
    print_header("Work", "n", "Threads", "Ours", "Peer", "Speed-up")
    for work in works:
        data = work.make(work.n)
        functions = {
            "ours": partial(work.ours(), data),
            "peer": partial(work.by_peer, data),
        }
        times, results = race(functions, options.seconds)
        if work.same_result:
            np.testing.assert_allclose(results["ours"], results["peer"], rtol=1e-7)
        ours, peer = times["ours"], times["peer"]
        print_row(
            work.name,
            f"{work.n:,}",
            work.n_jobs,
            seconds(ours),
            f"{work.peer}, {seconds(peer)}",
            speed_up(ours, peer),
        )


def with_peaks(works, options):
    beside_peers(works, options)
    print_header("Work", "Peak")
    for work in works:
        print_row(work.name, megabytes(run_apart(work.ours(), work.make, work.n)[1]))


def alone(works, _):
    print_header("Work", "n", "Threads", "Time", "Passes", "Peak")
    for work in works:
        one_pass = time_of_a_pass(
            work.make(work.n), work.params.get("metric", "euclidean")
        )
        time, peak = run_apart(work.ours(), work.make, work.n)
        print_row(
            work.name,
            f"{work.n:,}",
            work.n_jobs,
            seconds(time),
            f"{time / one_pass:.1f}",
            megabytes(peak),
        )


def at_two_sizes(works, options):
    print_header("Work", "n", "Time", "Time at 10 n", "Ratio", "Peak at 10 n")
    for work in works:
        times, _ = race(
            {"": partial(work.ours(), work.make(work.n))}, options.seconds / 3
        )
        time, peak = run_apart(work.ours(), work.make, 10 * work.n)
        print_row(
            work.name,
            f"{work.n:,}",
            seconds(times[""]),
            seconds(time),
            f"{time / times['']:.0f}",
            megabytes(peak),
        )


SUITES = {
    "quick": (beside_peers, workloads.QUICK),
    "headline": (beside_peers, workloads.HEADLINE),
    "graphs": (beside_peers, workloads.GRAPHS),
    "one-thread": (beside_peers, workloads.ONE_THREAD),
    "scaling": (at_two_sizes, workloads.SCALING),
    "large": (alone, workloads.LARGE),
    "million": (alone, workloads.MILLION),
    "wide": (with_peaks, workloads.WIDE),
    "search": (search.beside_searches, search.WORKS),
    "images": (search.on_images, []),
    "embeddings": (search.on_embeddings, []),
    "refining": (search.refining, []),
    "sparse": (sparse_matrices.measure, sparse_matrices.WORKS),
    "sparse-peers": (sparse_matrices.beside_peers, []),
    "sweep": (sweeps.measure, []),
    "compare": (comparison.beside_describe, []),
    "untangle": (comparison.beside_dendextend, []),
    "support": (comparison.beside_pvclust, []),
    "support-images": (comparison.support_of_images, []),
    "purity": (comparison.beside_higra, []),
    "explorer": (explorer.measure, []),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "suites", nargs="*", help=f"of {', '.join(SUITES)}; quick by default"
    )
    parser.add_argument(
        "--only", default="", help="a pattern that a row's name must hold"
    )
    parser.add_argument(
        "--seconds", type=float, default=3, help="for which to repeat a job"
    )
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"there is no suite {unknown.pop()!r}; choose from {list(SUITES)}")

    packages = "numpy", "scipy", "scikit-learn", "fastcluster", "higra", "quitefastmst"
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python",
        platform.python_version(),
    )
    print(", ".join(f"{name} {version(name)}" for name in packages))
    for name in options.suites or ["quick"]:
        measure, works = SUITES[name]
        measure([work for work in works if re.search(options.only, work.name)], options)


if __name__ == "__main__":
    main()
