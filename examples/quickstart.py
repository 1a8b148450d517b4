"""
Quickstart
==========

Standardise the Wine data, and let ``GridSearchCV`` choose the power p and the
weighting. All four descriptors are computed, and the cophenetic correlation (CCC)
picks the winner. A faithful tree sets outliers apart first, so ``min_cluster_size``
keeps them from using up the three clusters.
"""

import numpy as np
from sklearn.cluster import AgglomerativeClustering
from sklearn.datasets import load_wine
from sklearn.metrics import adjusted_rand_score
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

X, cultivars = load_wine(return_X_y=True)
model = VersatileAgglomerativeClustering(n_clusters=3, min_cluster_size="auto")
pipeline = Pipeline([("scale", StandardScaler()), ("cluster", model)])
grid = {"cluster__p": [-np.inf, -1, 0, 1, np.inf], "cluster__weighted": [False, True]}
scorers = {
    "CCC": ccc_scorer,
    "-MAE": neg_mae_scorer,
    "SDR": sdr_scorer,
    "NTB": ntb_scorer,
}
search = GridSearchCV(pipeline, grid, scoring=scorers, refit="CCC", cv=FullDataSplit())
results = search.fit(X).cv_results_

print("    p  weighted", *(f"{name:>7}" for name in scorers))
for k, params in enumerate(results["params"]):
    scores = (f"{results[f'mean_test_{name}'][k]:7.3f}" for name in scorers)
    print(f"{params['cluster__p']:5g}  {params['cluster__weighted']!s:8}", *scores)

best = search.best_estimator_[-1]
print(f"\nBest: p={best.p}, weighted={best.weighted}, CCC={search.best_score_:.6f}")
print(best.tree_)

# %%
# The cultivars took no part in the choice. The adjusted Rand index (ARI) tells how
# well the clusters match them: 1 is perfect, and 0 is chance.

ward = AgglomerativeClustering(3).fit(StandardScaler().fit_transform(X))
for name, labels in [("Versatile", best.labels_), ("Ward", ward.labels_)]:
    sizes, ari = np.bincount(labels).tolist(), adjusted_rand_score(cultivars, labels)
    print(f"{name}: clusters of {sizes} wines, ARI {ari:.2f}")
print(f"{best.outlier_mask_.sum()} outliers went to the nearest cluster.")
