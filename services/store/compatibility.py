"""The names of `services.store` in release 0.1, for old programs. Nothing inside uses them."""

from services.released import moved_names
from services.store.queues import SERVICES

QUEUES = tuple(sorted({*SERVICES, "pipeline"}))

RELEASED_NAMES, find_released = moved_names(
    "services.store",
    {
        "services.engine": "enqueue enqueue_once",
        __name__: "QUEUES",
        "services.store": (
            "Chore=PeriodicTask Question=AnswerKey Solved=JobResult load_solved=load_job_result "
            "save_solved=save_job_result solved_between=job_results_between visit=open_database"
        ),
    },
)
