"""Surveys as people keep them. `reader` runs three stages:

1. recognise the format, and make a sheet of text (`sheets`, `workbooks`);
2. parse the sheet as a table or as grids (`tables`, `grids`, with `covariates`);
3. place the sites on a lattice or a graph (`coordinates`, `graphs`).

One rule runs through them all: where two readings would give different fits, stop and ask.
"""
