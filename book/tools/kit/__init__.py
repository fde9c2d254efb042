"""The course kit: plain notebooks, with and without solutions, and the printed book."""
