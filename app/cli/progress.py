"""Waiting for a job, with a progress bar on standard error."""

import sys

from app.client import Client, Document


def follow(client: Client, job: Document, label: str) -> Document:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(file=sys.stderr)) as progress:
        bar = progress.add_task(label, total=1)
        return client.finish(job, lambda share: progress.update(bar, completed=share))
