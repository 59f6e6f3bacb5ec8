"""Jobs."""

from datetime import UTC, datetime
from typing import Annotated, Any, Generic, TypeVar
from uuid import UUID

from fastapi import APIRouter, Path, Response
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, field_validator

from app.api.access.guard import caller
from app.api.parameters import TheDesk
from app.api.problems import Problem, documented
from services import store
from services.access import job_as_seen_by
from services.errors import Conflict, NotFound
from services.notices import with_notices

router = APIRouter(prefix="/v1", tags=["jobs"])

UtcInstant = Annotated[datetime, AfterValidator(lambda value: value.astimezone(UTC))]
Result = TypeVar("Result")


class Job(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: UUID
    kind: str = Field(examples=["catch_up"])
    status: store.JobStatus
    progress: float = Field(ge=0, le=1, examples=[0.4])
    result: dict[str, Any] | None = Field(description="Set once it has succeeded.", examples=[None])
    problem: Problem | None = Field(description="Set once it has failed.", examples=[None])
    created_at: UtcInstant

    @field_validator("result", mode="before")
    @classmethod
    def _with_notices(cls, result: Any) -> Any:
        return with_notices(result) if isinstance(result, dict) else result


class Accepted(BaseModel):
    job: Job


class JobFor(Job, Generic[Result]):
    result: Result | None = Field(description="Set once it has succeeded.")  # type: ignore[assignment]


class AcceptedFor(BaseModel, Generic[Result]):
    """The job as it was accepted. `GET /v1/jobs/{id}` gives it later, with a result of this form."""

    job: JobFor[Result]


class CatchUp(BaseModel):
    """The result of a catch-up."""

    steps: int = Field(description="How many gates were replayed.", examples=[365])


def accept(response: Response, job: store.Job) -> Accepted:
    """Mark a reply as 202, pointing to its job."""
    response.status_code = 202
    response.headers["Location"] = f"/v1/jobs/{job.id}"
    return Accepted(job=Job.model_validate(job))


JobId = Annotated[str, Path(alias="id", description="From a 202 reply.")]


@router.get("/jobs/{id}", responses=documented(NotFound))
def get_job(desk: TheDesk, job_id: JobId) -> Job:
    """A job's status and progress and, once it has ended, its result or its problem."""
    return Job.model_validate(job_as_seen_by(desk.job(job_id), caller.get()))


@router.post("/jobs/{id}/cancel", responses=documented(NotFound, Conflict))
def cancel_job(desk: TheDesk, job_id: JobId) -> Job:
    """Cancel a job other than a catch-up. One that has ended stays as it is."""
    return Job.model_validate(job_as_seen_by(desk.cancel(job_id), caller.get()))
