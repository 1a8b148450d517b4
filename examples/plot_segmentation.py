"""
Segmenting a photograph
=======================

Each pixel is a sample, with its colour as features. With the pixel grid as
``connectivity``, only neighbours merge, so every cluster is one connected region.
Ward makes regions of like colour. Average linkage looks only at the colour steps along
a border, and needs a minimum size to pass over the specks.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.ndimage import gaussian_filter
from sklearn.datasets import load_sample_image
from sklearn.feature_extraction.image import grid_to_graph

from sklearn_versatile import VersatileAgglomerativeClustering

photo = load_sample_image("flower.jpg") / 255
image = gaussian_filter(photo, (1, 1, 0))[::2, ::2]
X, grid = image.reshape(-1, 3), grid_to_graph(*image.shape[:2])
models = {
    "Ward": VersatileAgglomerativeClustering(12, method="ward", connectivity=grid),
    "Average, with a minimum size": VersatileAgglomerativeClustering(
        12, connectivity=grid, min_cluster_size="auto"
    ),
}

figure, axes = plt.subplots(1, 3, figsize=(12, 3), layout="constrained")
axes[0].imshow(photo)
axes[0].set_title("The photograph")
for (name, model), ax in zip(models.items(), axes[1:], strict=True):
    labels = model.fit_predict(X)
    print(f"{name}: regions of {np.bincount(labels).tolist()} pixels")
    means = np.array([X[labels == k].mean(axis=0) for k in range(model.n_clusters_)])
    regions, painted = (
        labels.reshape(image.shape[:2]),
        means[labels].reshape(image.shape),
    )
    painted[1:][np.diff(regions, axis=0) != 0] = painted[:, 1:][
        np.diff(regions) != 0
    ] = 1
    ax.imshow(painted)
    ax.set_title(name)
for ax in axes:
    ax.set_axis_off()
plt.show()
