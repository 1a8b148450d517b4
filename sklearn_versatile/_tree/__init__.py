"""The multidendrogram. It knows nothing of the data or the method behind it."""
