"""The tools that make the book.

``execute``, ``rerun``, ``course``, ``lab`` and ``pdf`` are commands: ``python -m book.tools.NAME``.
The three folders do their work, and ``chapters`` finds, reads and writes the notebooks for all.
"""
