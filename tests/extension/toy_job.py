"""A kind of job in one file, with its route: it counts an asset's series."""

from fastapi import APIRouter, Response

from app.api.jobs import accept
from app.api.parameters import AssetId, TheDesk
from services import store
from services.engine import enqueue, job_kind, require

router = APIRouter()


@job_kind("count_series", queue="studies")
def count_series(database, clock, job, report):
    with database.connection() as connection:
        return {"series": len(store.series_names(connection, job.owner_id))}


@router.post("/v1/assets/{asset}/series-count")
def start_count(desk: TheDesk, asset: AssetId, response: Response):
    with desk.database.transaction() as connection:
        return accept(response, enqueue(connection, "count_series", require(connection, "asset", asset).id))
