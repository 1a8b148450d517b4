"""Measure the package beside its peers, and print Markdown tables."""

import argparse
import os
import platform
import sys
from functools import partial
from importlib.metadata import version

import numpy as np
from matplotlib.figure import Figure
from measure import pass_over_pairs, peak_memory, race
from workloads import BLOBS, CHAINS, TIED, WORKLOADS, blobs, fit

default_fit = partial(fit, compute_descriptors=True)


def print_row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def print_header(*cells):
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def seconds(value):
    return f"{value:.3g} s" if value >= 0.1 else f"{1000 * value:.3g} ms"


def speed(options):
    print_header("work", "n", "ours", "peer", "speed-up", "target", "passes", "others")
    for work in WORKLOADS:
        if options.only not in f"{work.name} {work.n}":
            continue
        X = work.make(work.n)
        contenders = {
            "ours": partial(work.run, X, **work.params),
            "pass": pass_over_pairs(X, work.params.get("metric", "euclidean")),
        } | {name: partial(peer, X) for name, peer in work.peers.items()}
        times, results = race(contenders, options.repeats)
        if work.same_result:
            for name in work.peers:
                np.testing.assert_allclose(results["ours"], results[name], rtol=1e-9)
        (peer, *others), ours = work.peers, times["ours"]
        print_row(
            work.name,
            f"{work.n:,}",
            seconds(ours),
            f"{peer}, {seconds(times[peer])}",
            f"**{times[peer] / ours:.{1 if times[peer] >= ours else 2}f}**",
            f"{work.target}" + (", missed" if times[peer] < work.target * ours else ""),
            f"{ours / times['pass']:.1f}",
            ", ".join(f"{name} {times[name] / ours:.2g}" for name in others),
        )


def memory(options):
    if sys.platform != "linux":
        print("\nPeak memory is measured on Linux only.")
        return
    print_header("work", "n", "peak", "of a square matrix")
    stepwise = [work for work in WORKLOADS if work.name in ("ward", "flexible")]
    varied = [work for work in WORKLOADS if work.name in ("one Gaussian", "condensed")]
    jobs = [
        (work.name, partial(default_fit, **work.params), work.make, work.n)
        for work in [BLOBS, *varied, *stepwise, *TIED, *CHAINS]
    ]
    jobs.insert(1, (BLOBS.name, default_fit, blobs, 100_000))
    jobs += [
        (f"{name}, blobs", peer, blobs, BLOBS.n) for name, peer in BLOBS.peers.items()
    ]
    for name, function, make, n in jobs:
        peak = peak_memory(function, make, n)
        print_row(name, f"{n:,}", f"{peak / 1e6:,.0f} MB", f"{peak / (8 * n * n):.2f}")


def scaling(options):
    print_header("work", "n", "time", "larger n", "time", "ratio", "quadratic")
    jobs = [
        (work.name, partial(fit, **work.params), work.make, 2_000, 20_000)
        for work in [BLOBS, *TIED, *CHAINS]
    ]
    jobs.append((BLOBS.name, fit, blobs, 20_000, 100_000))
    jobs.append(("with descriptors", default_fit, blobs, 20_000, 100_000))
    for name, function, make, small, large in jobs:
        contenders = {n: partial(function, make(n)) for n in (small, large)}
        times, _ = race(contenders, options.repeats)
        cells = [text for n in times for text in (f"{n:,}", seconds(times[n]))]
        ratios = times[large] / times[small], (large / small) ** 2
        print_row(name, *cells, *(f"{ratio:.0f}" for ratio in ratios))


def plot(options):
    functions, curves = {"sklearn_versatile": fit} | BLOBS.peers, {}
    for n in (200, 500, 1_000, 2_000, 5_000, 10_000, 20_000, 50_000, 100_000):
        X = blobs(n)
        contenders = {
            name: partial(function, X)
            for name, function in functions.items()
            if function is fit or n <= BLOBS.n
        }
        for name, time in race(contenders, options.repeats)[0].items():
            curves.setdefault(name, []).append((n, time))
    figure = Figure(figsize=(6, 4), layout="constrained")
    ax = figure.subplots()
    for (name, points), marker in zip(curves.items(), "os^v", strict=True):
        ax.loglog(*np.transpose(points), marker=marker, markersize=4, label=name)
    ax.set(xlabel="Samples (10 features, 20 blobs)", ylabel="Seconds, average linkage")
    ax.grid(alpha=0.3)
    ax.legend()
    figure.savefig(options.figure, dpi=130)


def main():
    parts = {part.__name__: part for part in (speed, memory, scaling, plot)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--only", default="", help="speed rows that contain this text")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--figure", default="scaling.png", help="where the plot goes")
    options = parser.parse_args()

    packages = "numpy", "scipy", "scikit-learn", "fastcluster"
    python = platform.python_version()
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {python}")
    print(", ".join(f"{name} {version(name)}" for name in packages))
    for name in options.parts:
        parts[name](options)


if __name__ == "__main__":
    main()
