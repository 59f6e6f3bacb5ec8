from pathlib import Path

import pytest

from services import store

PAGE = Path(__file__).parents[2] / "docs" / "scaling.md"


@pytest.mark.parametrize("service", store.SERVICES)
def test_the_docs_count_a_workers_connections_from_its_queues(service):
    queues = store.queues_of([service])
    jobs = sum(store.QUEUE_BY_NAME[name].jobs_at_once for name in queues)
    row = f"| `{service}` | {len(queues)} | {jobs} | {5 + 3 * len(queues) + 3 * jobs} |"
    assert row in PAGE.read_text(encoding="utf-8")
