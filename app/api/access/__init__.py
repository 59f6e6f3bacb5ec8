"""Who may ask for what: `sites` and `guard` before a request is routed, `rules` after."""

from fastapi import FastAPI
from starlette.middleware.cors import CORSMiddleware

from app.access_settings import AccessSettings
from app.api.access.guard import Guard
from app.api.access.keyring import Keyring
from app.api.access.rules import authorise
from app.api.access.sites import OwnSitesOnly
from app.api.access.spec import describe_access
from services.access import Audit, Keys
from services.desk import Desk

__all__ = ["authorise", "install"]


def install(app: FastAPI, desk: Desk, settings: AccessSettings) -> None:
    """The app must also have `authorise` as a dependency of all its routes."""
    app.state.desk, app.state.access = desk, settings
    app.state.keyring = Keyring(Keys(desk.database), settings)
    # The last one added is the first to see a request. A preflight has no key, and a 401 needs CORS headers.
    app.add_middleware(Guard, keyring=app.state.keyring, audit=Audit(desk.database))
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "POST", "PUT", "DELETE"],
            allow_headers=[
                "Authorization",
                "Content-Type",
                "Idempotency-Key",
                "If-Match",
                "If-None-Match",
                "X-Request-ID",
            ],
            expose_headers=["ETag", "Location", "Retry-After", "X-Request-ID"],
        )
    app.add_middleware(OwnSitesOnly, settings=settings)
    describe_access(app)
