"""
Quickstart
==========

Standardise the Wine data, and let ``GridSearchCV`` choose the power p and the
weighting. All four descriptors are computed, and the cophenetic correlation (CCC)
picks the winner.
"""

import numpy as np
from sklearn.datasets import load_wine
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_versatile import (
    FullDataSplit,
    VersatileAgglomerativeClustering,
    ccc_scorer,
    neg_mae_scorer,
    ntb_scorer,
    sdr_scorer,
)

pipeline = Pipeline(
    [("scale", StandardScaler()), ("cluster", VersatileAgglomerativeClustering())]
)
grid = {"cluster__p": [-np.inf, -1, 0, 1, np.inf], "cluster__weighted": [False, True]}
scorers = {
    "CCC": ccc_scorer,
    "-MAE": neg_mae_scorer,
    "SDR": sdr_scorer,
    "NTB": ntb_scorer,
}
search = GridSearchCV(pipeline, grid, scoring=scorers, refit="CCC", cv=FullDataSplit())
results = search.fit(load_wine().data).cv_results_

print("    p  weighted", *(f"{name:>7}" for name in scorers))
for k, params in enumerate(results["params"]):
    scores = (f"{results[f'mean_test_{name}'][k]:7.3f}" for name in scorers)
    print(f"{params['cluster__p']:5g}  {params['cluster__weighted']!s:8}", *scores)

best = search.best_estimator_[-1]
print(f"\nBest: p={best.p}, weighted={best.weighted}, CCC={search.best_score_:.6f}")
print(best.tree_)
