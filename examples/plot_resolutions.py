"""
Nested resolutions from one fit
===============================

One fit of the digits holds every resolution. A higher one only splits clusters, so
each mean image below has one parent in the row above it. The widths are the sizes.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.datasets import load_digits
from sklearn.metrics import adjusted_rand_score

from sklearn_versatile import MultidendrogramDisplay, VersatileNeighborsClustering

X, digits = load_digits(return_X_y=True)
model = VersatileNeighborsClustering().fit(X)
tree, resolutions = model.tree_, [0.03, 0.1, 1, 2]

figure, (top, bottom) = plt.subplots(
    2, figsize=(11, 7), sharex=True, height_ratios=[3, 2], layout="constrained"
)
MultidendrogramDisplay.from_estimator(model, ax=top)
top.set(xlabel="", title='The tree, coloured by the clusters of "auto"')
for row, resolution in enumerate(resolutions):
    labels = tree.cut(resolution=resolution, min_cluster_size="auto")
    count, ari = labels.max() + 1, adjusted_rand_score(digits, labels)
    print(f"Resolution {resolution}: {count} clusters, ARI {ari:.2f}")
    for label in range(count):
        places = np.flatnonzero(labels[tree.leaf_order] == label)
        bottom.barh(row, len(places), 0.9, places[0], color="0.88", edgecolor="white")
        middle, half = places.mean(), min(len(places) / 2, 36)
        extent = middle - half, middle + half, row + half / 90, row - half / 90
        mean = X[labels == label].mean(axis=0).reshape(8, 8)
        bottom.imshow(mean, "gray_r", extent=extent, aspect="auto", zorder=2)
bottom.set(xlim=(-5, len(X) + 5), ylim=(len(resolutions) - 0.5, -0.5))
bottom.set_yticks(range(len(resolutions)), resolutions)
bottom.set_ylabel("Resolution")
bottom.spines[:].set_visible(False)
plt.show()
