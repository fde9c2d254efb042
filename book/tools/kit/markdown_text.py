"""Plain text, written so that a reader of Markdown shows it as it is."""

import re


def escape(text: str) -> str:
    """For JupyterLab."""
    text = re.sub(r"([\\`*_~])", r"\\\1", text.replace("\n", " "))
    text = re.sub(r"&(?=#?\w+;)", "&amp;", text).replace("<", "&lt;").replace("](", "]&#40;")
    return text.replace("$", r"\\$")  # one backslash for Markdown, and one for MathJax


def escape_for_myst(text: str) -> str:
    """MyST lets any punctuation be escaped."""
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", text)
