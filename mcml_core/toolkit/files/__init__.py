"""Surveys as people keep them. `reader` runs four stages:

1. from bytes to cells of text (`sheets`, `workbooks`), which are grids (`grids`) or a table;
2. from cells to typed columns (`columns`), which is where a DataFrame comes in;
3. the formula (`formula`, `terms`);
4. the sites' places, on a lattice or a graph (`placing`, `coordinates`, `graphs`).

One rule runs through them all: where two readings would give different fits, stop and ask.
"""
