"""Sphinx settings."""

import sklearn_versatile

project = "sklearn_versatile"
copyright = "The sklearn_versatile developers"
release = sklearn_versatile.__version__

extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build"]
html_theme = "furo"
myst_heading_anchors = 3

# scikit-learn writes this method, and its text links into that project's manual.
autodoc_default_options = {"members": True, "exclude-members": "set_fit_request"}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
numpydoc_show_class_members = False
templates_path = ["_templates"]

sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "gallery",
    "filename_pattern": r"\.py",
    "download_all_examples": False,
    "within_subsection_order": "NumberOfCodeLinesSortKey",
    "write_computation_times": False,
}
