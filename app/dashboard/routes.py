"""The page at `/`, its files and the chart library."""

import gzip
import hashlib
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response

router = APIRouter(include_in_schema=False)

_STATIC = Path(__file__).with_name("static")
# Not `mimetypes`: some systems' tables call a script plain text, which browsers refuse to run.
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    # Plotly writes its styles into the page. They can load nothing from another origin.
    "style-src 'self' 'unsafe-inline'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    # Kept by the browser but checked on each use, so that an upgrade never mixes old files with new.
    "Cache-Control": "no-cache",
    "Vary": "Accept-Encoding",
}


@router.get("/")
def get_dashboard(request: Request) -> Response:
    return get_dashboard_file(request, "index.html")


@router.get("/dashboard/plotly.min.js")
def get_chart_library(request: Request) -> Response:
    content, compressed, tag = _chart_library()
    if "gzip" in request.headers.get("accept-encoding", ""):
        return _reply(request, compressed, ".js", f"{tag}-gzip", {"Content-Encoding": "gzip"})
    return _reply(request, content, ".js", tag, {})


@router.get("/dashboard/{name:path}")
def get_dashboard_file(request: Request, name: str) -> Response:
    # Looked up among the files that exist, so that no name can lead out of the folder.
    files = {path.relative_to(_STATIC).as_posix(): path for path in _STATIC.rglob("*.*")}
    if name not in files or files[name].suffix not in _MEDIA_TYPES:
        raise HTTPException(404)
    content = files[name].read_bytes()
    return _reply(request, content, files[name].suffix, _digest(content), {})


@cache
def _chart_library() -> tuple[bytes, bytes, str]:
    """Plotly's bundle, plain and compressed, and its digest. The Python package is never imported."""
    content = Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js"))).read_bytes()
    return content, gzip.compress(content, compresslevel=6, mtime=0), _digest(content)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _reply(request: Request, content: bytes, suffix: str, tag: str, encoding: dict[str, str]) -> Response:
    headers = _HEADERS | {"ETag": f'"{tag}"'}
    if headers["ETag"] in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    return Response(content, media_type=_MEDIA_TYPES[suffix], headers=headers | encoding)
