"""The listening socket, which all gateway processes share."""

import errno
import socket
from collections.abc import Callable
from ipaddress import ip_address

from services.errors import Conflict, InvalidInput

_BACKLOG = 2048


def listen(host: str, port: int, *, may_be_remote: Callable[[], bool]) -> socket.socket:
    """`may_be_remote` is asked only for an address beyond loopback."""
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (socket.gaierror, UnicodeError) as error:
        mend = "Give --host an address of this machine, such as 127.0.0.1."
        raise InvalidInput(f"The host {host!r} is not known.", mend=mend) from error
    # IPv4 first: `localhost` often lists ::1 too, which a container may not have.
    family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    if not (ip_address(address[0]).is_loopback or may_be_remote()):
        raise InvalidInput(
            f"Listening on {host} would let anyone who can reach it read and change all data.",
            mend="Create a key first with `gatebid keys create`, keep to 127.0.0.1, "
            "or add --allow-remote behind a proxy that checks who is calling.",
        )
    try:
        return socket.create_server(address, family=family, backlog=_BACKLOG)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            mend = "Stop what listens there, or choose another with --port."
            raise Conflict(f"Port {port} on {host} is in use.", mend=mend) from error
        mend = "Choose another --host or --port."
        raise InvalidInput(f"Cannot listen on {host}:{port}: {error.strerror}.", mend=mend) from error


def is_remote(listener: socket.socket) -> bool:
    return not ip_address(listener.getsockname()[0]).is_loopback


def local_url(listener: socket.socket) -> str:
    """Where a client on this machine reaches the socket."""
    host, port, *_ = listener.getsockname()
    is_wildcard = ip_address(host).is_unspecified
    if listener.family == socket.AF_INET6:
        return f"http://[{'::1' if is_wildcard else host}]:{port}"
    return f"http://{'127.0.0.1' if is_wildcard else host}:{port}"
