"""
Quickstart
==========

Standardise the Wine data, and let ``GridSearchCV`` choose the power p and the
weighting. All four descriptors are computed, and the cophenetic correlation (CCC)
picks the winner. A faithful tree sets outliers apart first, so ``min_cluster_size``
keeps them from using up the three clusters. Then cluster images of digits, with no
count given.
"""

import numpy as np
from sklearn.cluster import AgglomerativeClustering, KMeans
from sklearn.datasets import load_digits, load_wine
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_versatile import (
    FullDataSplit,
    VersatileAgglomerativeClustering,
    VersatileNeighborsClustering,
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

# %%
# Images have many features, and often nobody knows how many kinds there are. A graph
# of nearest neighbours needs no count.

X, digits = load_digits(return_X_y=True)
model = VersatileNeighborsClustering(refine=True)
labels = model.fit_predict(X)
ari = adjusted_rand_score(digits, labels)
print(f"\nDigits, with no count: {labels.max() + 1} clusters, ARI {ari:.2f}")
for label in range(labels.max() + 1):
    counts = np.bincount(digits[labels == label])
    share = counts.max() / counts.sum()
    print(f"{counts.sum():5} images, {share:4.0%} of them a {counts.argmax()}")
k_means = KMeans(10, n_init=10, random_state=0).fit_predict(X)
print(
    f"k-means, told that there are 10: ARI {adjusted_rand_score(digits, k_means):.2f}"
)

# %%
# The classes of a few rows can choose how fine the clusters are.

rows = np.random.default_rng(0).choice(len(X), 100, replace=False)
labels = model.fit_predict(X, known_labels={row: digits[row] for row in rows})
ari = adjusted_rand_score(np.delete(digits, rows), np.delete(labels, rows))
print(f"With 100 known rows: {model.n_clusters_} clusters, ARI {ari:.2f} on the others")
