"""The resident memory of this process."""

import resource
import sys
import threading

import psutil

_SAMPLE_SECONDS = 0.02


def peak_mb_so_far() -> float:
    """Since the process started, in units of 2**20 bytes."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def peak_mb_until(done: threading.Event) -> float:
    """Sampled from now on, in millions of bytes. Run it in a thread beside the work."""
    process, peak = psutil.Process(), 0
    while not done.wait(_SAMPLE_SECONDS):
        peak = max(peak, process.memory_info().rss)
    return peak / 1e6
