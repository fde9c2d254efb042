"""The tools that make the book.

``chapters`` finds, reads and writes the notebooks. Every other module here is a command, run as
``python -m book.tools.NAME``, and the folders do their work.
"""
