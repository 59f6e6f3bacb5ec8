"""Where the embedded database puts its socket. Whoever can open that socket is the database's superuser."""

import hashlib
import os
import pwd
import re
import stat
import tempfile
from pathlib import Path

from services.errors import Conflict

# PostgreSQL and libpq read a comma as a list, and macOS allows a socket's whole path 103 bytes.
_FITS_A_SOCKET = re.compile(r"[A-Za-z0-9_./-]{1,88}")


def socket_folder(postgres_folder: Path) -> Path:
    """The database's own folder or, if its path will not do, a temporary one that is named after it."""
    name = f"gatebid-{hashlib.sha256(bytes(postgres_folder)).hexdigest()[:16]}"
    choices = (postgres_folder, Path(tempfile.gettempdir(), name), Path("/tmp", name))
    return next(folder for folder in choices if _FITS_A_SOCKET.fullmatch(str(folder)))


def make_private(folder: Path, system_user: str | None) -> None:
    """Create the folder if need be, for the server's user alone."""
    user = pwd.getpwnam(system_user).pw_uid if system_user else os.geteuid()
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid not in (user, os.geteuid()):
        cause = f"The embedded database needs {folder} for its socket, and that belongs to someone else."
        raise Conflict(cause, mend="Remove it, or set TMPDIR to another folder.")
    os.chown(folder, user, -1)
    folder.chmod(0o700)
