"""One BLAS thread a process: threads change the order of sums, and so the last digits of a bid."""

import os

_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def hold_to_one_thread() -> None:
    """Call before NumPy is imported. Child processes inherit the limit."""
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
