"""`python -m app.api.spec` writes the OpenAPI document; with `--check` it fails if that is stale."""

import json
import sys
from pathlib import Path

from app.api import create_app
from services.desk import Desk
from services.store import Database

SPEC_FILE = Path(__file__).parents[2] / "openapi" / "openapi.json"


def render() -> str:
    never_connected = Database("postgresql://")
    return json.dumps(create_app(Desk(never_connected)).openapi(), indent=1) + "\n"


if __name__ == "__main__":
    if "--check" not in sys.argv:
        SPEC_FILE.write_text(render())
    elif SPEC_FILE.read_text() != render():
        sys.exit("openapi/openapi.json is stale: run `python -m app.api.spec`.")
