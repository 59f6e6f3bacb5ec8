"""A real worker whose jobs misbehave as their parameters say: `python doomed_worker.py DATABASE_URL`."""

import os
import signal
import sys
import threading

from services import store

_together = threading.Barrier(2)


def handle(job, _):
    if job.parameters["does"] == "raise":
        raise ZeroDivisionError
    try:
        _together.wait(0.5)
    except threading.BrokenBarrierError:
        alone = True
    else:
        alone = False
    if job.parameters["does"] == "kill":
        os.kill(os.getpid(), signal.SIGKILL)
    if not alone:
        # Work that outlasts its neighbour, and so dies with it.
        threading.Event().wait()
    return {}


if __name__ == "__main__":
    store.work(store.Database(sys.argv[1]), handle, ["evaluation"], [])
