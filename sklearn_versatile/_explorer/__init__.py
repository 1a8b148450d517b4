"""A tree as a page to explore. The page's own source is in ``web``."""
