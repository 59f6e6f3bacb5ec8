"""What the installed `gatebid` command runs, also in a project with an `app` or `services` of its own."""

import os
import sys
from pathlib import Path

_PACKAGES = ("app", "services", "migrations")
_HOME = Path(__file__).resolve().parent


def main() -> None:
    """Run the command line, with no folder on the path that would hide Gatebid's packages."""
    sys.path[:] = [folder for folder in sys.path if not _hides_ours(folder)]
    # The server's child processes inherit this.
    if inherited := os.environ.get("PYTHONPATH"):
        kept = [folder for folder in inherited.split(os.pathsep) if not _hides_ours(folder)]
        os.environ["PYTHONPATH"] = os.pathsep.join(kept)
    from app import cli

    cli.main()


def _hides_ours(entry: str) -> bool:
    """Whether it comes before Gatebid on the path, and has a package or a module of the same name."""
    folder, path = Path(entry).resolve(), [Path(each).resolve() for each in sys.path]
    if _HOME in path and folder in path[path.index(_HOME) :]:
        return False
    return any(
        (folder / name / "__init__.py").exists() or (folder / f"{name}.py").exists() for name in _PACKAGES
    )
