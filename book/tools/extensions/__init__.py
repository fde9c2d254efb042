"""Sphinx extensions, for what neither Jupyter Book nor its own extensions can do."""
