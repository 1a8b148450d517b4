"""
Ties and the order of the rows
==============================

The pixels of the digits data are small integers, so many distances are tied.
scikit-learn breaks ties by the order of the rows, and shuffling them changes its
clusters. Merging tied clusters at once gives the same answer in any order.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.cluster import AgglomerativeClustering
from sklearn.datasets import load_digits
from sklearn.metrics import adjusted_rand_score

from sklearn_versatile import VersatileAgglomerativeClustering

X = load_digits().data
models = {
    "scikit-learn": AgglomerativeClustering(10, linkage="average", metric="manhattan"),
    "sklearn_versatile": VersatileAgglomerativeClustering(10, metric="manhattan"),
}
orders = [np.random.default_rng(seed).permutation(len(X)) for seed in range(8)]

figure, ax = plt.subplots(figsize=(6.4, 3.6), layout="constrained")
for (name, model), marker in zip(models.items(), "so", strict=True):
    labels = model.fit_predict(X)
    scores = [adjusted_rand_score(labels[o], model.fit_predict(X[o])) for o in orders]
    print(f"{name}: {sum(s < 1 for s in scores)} of 8 shuffles change the clusters")
    ax.plot(range(1, 9), scores, marker, label=name)
ax.set(
    title="Average linkage on the digits, 10 clusters",
    xlabel="Shuffle",
    ylabel="Agreement with the first order (ARI)",
)
figure.legend(loc="outside lower center", ncols=2)
plt.show()
