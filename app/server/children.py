"""Child processes as their parent sees them: started, started again when they end, and stopped."""

import logging
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress

GRACE_SECONDS = 5
"""How long a process may take to finish its work once it is told to stop."""
_RESTART_SECONDS = 1

WORKERS: dict[str, tuple[int, tuple[str, ...]]] = {
    "pipeline-worker": (0, ("pipeline.updates", "pipeline.gate")),
    "solve-worker": (0, ("bidding.gate",)),
    "catch-up-worker": (2, ("pipeline", "ingest")),
    "read-worker": (5, ("scenarios", "bidding.reads")),
    "heavy-worker": (10, ("bidding", "studies", "evaluation")),
}
"""The workers of `gatebid serve`, with their niceness and their queues.

The threads of a process share one core, so what a gate waits for shares a process with nothing else.
"""

_KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**23), "MALLOC_TRIM_THRESHOLD_": str(2**25)}
"""Otherwise glibc hands a state's megabytes back after each post, and the next pays to fault them in."""

log = logging.getLogger(__name__)


class Child:
    """A process in one of `app.server.roles`."""

    def __init__(self, role: str, database_url: str, *, descriptors: Sequence[int] = ()) -> None:
        self.role, self._database_url, self._descriptors = role, database_url, descriptors
        self._restart_at: float | None = None
        self.process = self._start()

    def keep_running(self) -> None:
        if (status := self.process.poll()) is None:
            return
        if self._restart_at is None:
            self._restart_at = time.monotonic() + _RESTART_SECONDS
            if status:
                log.warning("The %s ended with status %d, and is started again.", self.role, status)
        elif time.monotonic() >= self._restart_at:
            self.reap()
            self.process, self._restart_at = self._start(), None

    def reap(self) -> None:
        self.process.kill()
        self.process.communicate()

    def _start(self) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            # -P: an `app` folder in the working directory must not shadow ours.
            [sys.executable, "-P", "-m", "app.server.roles", self.role, *map(str, self._descriptors)],
            # The URL may hold a password, which `ps` would show among the arguments.
            env=_KEEP_FREED_MEMORY | dict(os.environ) | {"GATEBID_DATABASE_URL": self._database_url},
            # Nothing is written to this pipe: its closing tells the child that we are gone.
            stdin=subprocess.PIPE,
            pass_fds=self._descriptors,
            # Ctrl-C reaches the parent alone, which then stops everything in order. Not a session of its
            # own: Linux may share the CPU equally among sessions, whatever their processes' priority.
            process_group=0,
        )


def stop(children: Sequence[Child]) -> None:
    for child in children:
        child.process.terminate()
    deadline = time.monotonic() + GRACE_SECONDS
    for child in children:
        with suppress(subprocess.TimeoutExpired):
            child.process.wait(max(0, deadline - time.monotonic()))
        child.reap()
