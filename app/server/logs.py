"""The log of every server process: our own notices and everyone's warnings, on standard error."""

import logging


def start_logging() -> None:
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    for package in ("app", "services"):
        logging.getLogger(package).setLevel(logging.INFO)
