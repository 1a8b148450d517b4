"""A sweep over four powers, beside one fit and one pass over all pairs."""

from functools import partial

import datasets
from measure import race
from tables import print_header, print_row, seconds

from sklearn_versatile import VersatileNeighborsClustering, describe, sweep

GRID = {"p": [-4, -2, -1, -0.5]}


def measure(_, options):
    X, threads = datasets.embeddings(20_000), {"n_jobs": 2}
    model = VersatileNeighborsClustering(**threads)
    without = VersatileNeighborsClustering(compute_descriptors=False, **threads)
    contenders = {
        "fit": partial(model.fit, X),
        "pass": partial(describe, model.fit(X).tree_, X, **threads),
        "without": partial(sweep, without, X, GRID),
        "with": partial(sweep, model, X, GRID),
    }
    times, _ = race(contenders, options.seconds)
    fits = times["without"] / times["fit"]
    passes = (times["with"] - times["without"]) / times["pass"]
    print_header("Fit", "Pass", "Sweep", "In fits", "With descriptors", "Passes more")
    fit, one_pass, bare, full = map(seconds, times.values())
    print_row(fit, one_pass, bare, f"{fits:.1f}", full, f"{passes:.1f}")
