"""Compiled loops. They know arrays and scalars, and nothing of models.

They check nothing, not even an index: whoever calls a kernel has checked its arguments.
"""
