"""The nearest neighbours of many samples, with their ties."""
