"""What a child of `gatebid serve` runs: `python -m app.server.roles ROLE [DESCRIPTOR...]`."""

import os
import select
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import closing

from app.server.children import GRACE_SECONDS
from app.server.logs import start_logging
from services.evaluation import run_worker
from services.pipeline import Desk, load_demo
from services.store import QUEUES, Database


def gateway(database_url: str, listener: int, loading: int) -> None:
    """Answer requests. The parent closes the `loading` pipe once there is nothing left to wait for."""
    # Only this role pays for the web stack's imports.
    import uvicorn

    from app.api import create_app

    with closing(Database(database_url)) as database:
        api = create_app(Desk(database), is_ready=lambda: bool(select.select([loading], [], [], 0)[0]))
        config = uvicorn.Config(
            api, log_config=None, access_log=False, timeout_graceful_shutdown=GRACE_SECONDS - 1
        )
        # Once it has drained, uvicorn raises the signal again. Exiting by exception closes the database.
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        uvicorn.Server(config).run([socket.socket(fileno=listener)])


def worker(database_url: str) -> None:
    run_worker(database_url, list(QUEUES))


def demo(database_url: str) -> None:
    with closing(Database(database_url)) as database:
        load_demo(database)


def _end_with_parent() -> None:
    """A parent that is killed cannot stop us, but its end of our standard input closes."""
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(GRACE_SECONDS)
    os._exit(1)


_ROLES: dict[str, Callable[..., None]] = {"gateway": gateway, "worker": worker, "demo": demo}

if __name__ == "__main__":
    start_logging()
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _ROLES[sys.argv[1]](os.environ["GATEBID_DATABASE_URL"], *map(int, sys.argv[2:]))
