"""Jobs."""

from datetime import UTC, datetime
from typing import Annotated, Any
from uuid import UUID

from fastapi import APIRouter, Path, Response
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from app.api.parameters import TheDesk
from app.api.problems import Problem, documented
from services import store
from services.errors import NotFound

router = APIRouter(prefix="/v1", tags=["jobs"])

UtcInstant = Annotated[datetime, AfterValidator(lambda value: value.astimezone(UTC))]


class Job(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: UUID
    kind: str = Field(examples=["catch_up"])
    status: store.JobStatus
    progress: float = Field(ge=0, le=1, examples=[0.4])
    result: dict[str, Any] | None = Field(description="Set once it has succeeded.", examples=[None])
    problem: Problem | None = Field(description="Set once it has failed.", examples=[None])
    created_at: UtcInstant


def accept(response: Response, job: store.Job) -> None:
    """Mark a reply as 202, pointing to its job."""
    response.status_code = 202
    response.headers["Location"] = f"/v1/jobs/{job.id}"


@router.get("/jobs/{id}", responses=documented(NotFound))
def get_job(desk: TheDesk, job_id: Annotated[str, Path(alias="id", description="From a 202 reply.")]) -> Job:
    """A job's status and progress and, once it has ended, its result or its problem."""
    return Job.model_validate(desk.job(job_id))
