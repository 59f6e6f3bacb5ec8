"""A real `gatebid serve` with its embedded database, for benchmarks and end-to-end tests."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import psutil

GATEBID = Path(sys.executable).with_name("gatebid")

_START_SECONDS = 180


def server_environment() -> dict[str, str]:
    """The caller's, without the settings that could point a server or a worker at a real database.

    The rest is kept, since a variable can choose other BLAS kernels, which round differently.
    """
    return {name: value for name, value in os.environ.items() if not name.startswith("GATEBID_")}


class Server:
    def __init__(
        self,
        folder: Path,
        *flags: str,
        settings: Mapping[str, str] | None = None,
        database_url: str | None = None,
    ) -> None:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"
        self.data_dir, self.log = folder / "data", folder / "log"
        database = ["--database-url", database_url] if database_url else ["--data-dir", str(self.data_dir)]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [GATEBID, "serve", "--port", str(self.port), *database, *flags],
                env=server_environment() | dict(settings or {}),
                stdout=log,
                stderr=log,
            )

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while "Gatebid is ready" not in self.log.read_text():
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"The server did not start:\n{self.log.read_text()}")
            time.sleep(0.1)

    def python_processes(self) -> list[psutil.Process]:
        parent = psutil.Process(self.process.pid)
        return [parent, *parent.children()]

    def database_processes(self) -> list[psutil.Process]:
        """Postgres detaches from whoever starts it, so it is found by its pid file."""
        postmaster = psutil.Process(int(self._pid_file()[0]))
        return [postmaster, *postmaster.children()]

    def database_url(self) -> str:
        """Of the embedded database."""
        return f"postgresql://postgres@/postgres?host={self._pid_file()[4]}"

    def _pid_file(self) -> list[str]:
        return (self.data_dir / "postgres" / "postmaster.pid").read_text().splitlines()

    def stop(self) -> int:
        self.process.terminate()
        return self.process.wait(60)


@contextmanager
def running_server(*flags: str, settings: Mapping[str, str] | None = None) -> Iterator[Server]:
    """A server that is ready, on a free loopback port and in a temporary folder."""
    with tempfile.TemporaryDirectory(prefix="gatebid-") as folder:
        server = Server(Path(folder), *flags, settings=settings)
        try:
            server.wait_until_ready()
            yield server
        finally:
            server.stop()
