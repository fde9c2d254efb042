"""All that calls on nbgrader: releasing assignments, and marking what was handed in."""
