"""
Clustering a table of counts
============================

The 273,280 pixels of a photograph, at 16 levels a channel, have about a thousand
distinct colours. With their counts as ``sample_weight``, that small table gives the
clusters of all the pixels. Without them, a rare colour counts as much as the sky.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.datasets import load_sample_image

from sklearn_versatile import VersatileAgglomerativeClustering

photo = (load_sample_image("china.jpg") // 16 + 0.5) / 16
colours, rows, counts = np.unique(
    photo.reshape(-1, 3), axis=0, return_inverse=True, return_counts=True
)
print(f"{counts.sum():,} pixels have {len(colours):,} colours.")

figure, axes = plt.subplots(1, 3, figsize=(12, 3), layout="constrained")
axes[0].imshow(photo)
axes[0].set_title(f"{len(colours):,} colours")
# Without weights, the colours form a lattice whose ties would merge it all at once.
model = VersatileAgglomerativeClustering(8, method="ward", ties="break")
for name, weights, ax in [("Unweighted", None, axes[1]), ("By count", counts, axes[2])]:
    labels = model.fit_predict(colours, sample_weight=weights)
    members = [labels == k for k in range(model.n_clusters_)]
    palette = np.array([np.average(colours[m], 0, counts[m]) for m in members])
    error = np.sqrt(np.average((colours - palette[labels]) ** 2, 0, counts).mean())
    sizes = [int(counts[m].sum()) for m in members]
    print(f"{name}: clusters of {sizes} pixels, RMS error {error:.3f}")
    ax.imshow(palette[labels][rows.ravel()].reshape(photo.shape))
    ax.set_title(f"{name}: {model.n_clusters_} colours, RMS error {error:.3f}")
for ax in axes:
    ax.set_axis_off()
plt.show()
