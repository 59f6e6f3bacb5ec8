"""What a child of `gatebid serve` runs: `python -m app.server.roles ROLE [DESCRIPTOR...]`."""

import gc
import os
import select
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial

from app.server.children import GRACE_SECONDS, WORKERS
from app.server.logs import start_logging
from app.server.standalone import run_worker
from services.store import Database


def gateway(database_url: str, listener: int, loading: int) -> None:
    """Answer requests. The parent closes the `loading` pipe once there is nothing left to wait for."""
    # Each role pays for its own imports only.
    import uvicorn

    from app.api import create_app
    from services.desk import Desk

    def is_loaded() -> bool:
        return bool(select.select([loading], [], [], 0)[0])

    # A bid gives up the interpreter at every query, and must not wait long for a post to hand it back.
    sys.setswitchinterval(0.001)
    with closing(Database(database_url)) as database:
        desk = Desk(database, delegates=True)
        # Otherwise the demo's loader does this, once it has stopped deleting owners.
        if is_loaded():
            desk.rebuild_outdated()
        api = create_app(desk, is_ready=is_loaded)
        # A full collection would otherwise walk all that was imported, while a bid waits.
        gc.freeze()
        config = uvicorn.Config(
            api, log_config=None, access_log=False, timeout_graceful_shutdown=GRACE_SECONDS - 1
        )
        # Once it has drained, uvicorn raises the signal again. Exiting by exception closes the database.
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        uvicorn.Server(config).run([socket.socket(fileno=listener)])


def worker(role: str, database_url: str) -> None:
    """Run the queues of one of `WORKERS`."""
    niceness, queues = WORKERS[role]
    os.nice(niceness)
    run_worker(database_url, queues)


def demo(database_url: str) -> None:
    from services.desk import Desk
    from services.operations import load_demo

    with closing(Database(database_url)) as database:
        load_demo(database)
        Desk(database).rebuild_outdated()


def _end_with_parent() -> None:
    """A parent that is killed cannot stop us, but its end of our standard input closes."""
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(GRACE_SECONDS)
    os._exit(1)


_ROLES: dict[str, Callable[..., None]] = {
    "gateway": gateway,
    **{role: partial(worker, role) for role in WORKERS},
    "demo": demo,
}

if __name__ == "__main__":
    start_logging()
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _ROLES[sys.argv[1]](os.environ["GATEBID_DATABASE_URL"], *map(int, sys.argv[2:]))
