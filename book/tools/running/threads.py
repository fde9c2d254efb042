"""One thread keeps sums in one order, and stops two chapters from fighting over the cores."""

#: Each library of linear algebra reads a variable of its own.
ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",  # Apple's Accelerate, which NumPy uses on Apple silicon
}
