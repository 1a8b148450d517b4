"""Choosing a model: scorers, the splitter, sweeps and stability."""
