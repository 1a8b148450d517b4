"""
Usable clusters among noise
===========================

Two moons and a blob lie in scattered noise. A plain cut spends its clusters on stray
points. With ``min_cluster_size``, these become outliers, and the cut goes on to the
large branches; but average linkage likes round clusters, and cuts across the moons.
``stability_scorer`` then finds a power that follows the shapes, without the classes.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.datasets import make_moons
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GridSearchCV

from sklearn_versatile import (
    FullDataSplit,
    MultidendrogramDisplay,
    VersatileAgglomerativeClustering,
    stability_scorer,
)

rng = np.random.default_rng(0)
moons, classes = make_moons(500, noise=0.06, random_state=0)
blob = rng.normal([2.2, 1.5], 0.15, size=(200, 2))
noise = rng.uniform([-3, -2.5], [4.5, 3.5], size=(70, 2))
X, classes = np.vstack([moons, blob, noise]), np.append(classes, [2] * 200)

plain = VersatileAgglomerativeClustering(3).fit(X)
sized = VersatileAgglomerativeClustering(3, min_cluster_size="auto").fit(X)
grid = {"p": [-np.inf, -16, -8, -4, -1, 1]}
search = GridSearchCV(sized, grid, scoring=stability_scorer, cv=FullDataSplit()).fit(X)
models = {
    "Plain cut": plain,
    "With a minimum size": sized,
    "And p by stability": search.best_estimator_,
}

figure, axes = plt.subplots(2, 3, figsize=(11, 6), layout="constrained")
for (name, model), (top, bottom) in zip(models.items(), axes.T, strict=True):
    ari = adjusted_rand_score(classes, model.labels_[: len(classes)])
    print(f"{name}: p = {model.p}, sizes {np.bincount(model.labels_)}, ARI {ari:.2f}")
    display = MultidendrogramDisplay.from_estimator(model, ax=bottom)
    outliers = model.outlier_mask_
    top.scatter(*X[~outliers].T, s=8, c=display.colors_[model.labels_[~outliers]])
    top.scatter(*X[outliers].T, s=12, c="0.6", marker="x", linewidths=0.8)
    top.set(title=f"{name}: p = {model.p}, ARI {ari:.2f}", xticks=[], yticks=[])
plt.show()
