"""The paper's algorithms, one module each.

A module starts with its algorithm, whose comments carry the numbers of the steps in the book's
box. The public function comes next. It calls `prepare`, runs the algorithm, and has `verdict`
judge the outcome. `studies` repeats any of them many times.
"""
