"""Waiting for a job, with a progress bar on standard error."""

import sys
from typing import cast

from gatebid import Client
from gatebid.replies import Job, Result


def follow(client: Client, job: Job[Result], label: str) -> Job[Result]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(file=sys.stderr)) as progress:
        bar = progress.add_task(label, total=1)
        return client.finish(job, lambda share: progress.update(bar, completed=share))


def result_of(client: Client, job: Job[Result], label: str) -> Result:
    return cast(Result, follow(client, job, label)["result"])
