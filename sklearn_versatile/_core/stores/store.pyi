class Store:
    n_samples: int
