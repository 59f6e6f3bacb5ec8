"""A real Chromium, pointed at the `api` fixture's app on a loopback port."""

import shutil
import socket
import threading

import pytest
import uvicorn
from playwright.sync_api import expect, sync_playwright

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
_PATIENCE_MS = 30_000


@pytest.fixture(scope="module")
def browser():
    # Not for the whole run: Playwright keeps an event loop running in this thread.
    path = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if path is None:
        pytest.skip("The dashboard's tests need Chromium, and there is none on PATH.")
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_FLAGS)


@pytest.fixture
def site(api):
    """The URL. `api.now` is the server's clock, and jobs wait for `api.run_jobs()`."""
    server = uvicorn.Server(uvicorn.Config(api.app, log_config=None, lifespan="off", ws="none"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        server.should_exit = True
        thread.join()


@pytest.fixture
def meant_statuses():
    """Chromium logs each refused request some time after its reply. A test adds the statuses it means."""
    return set()


@pytest.fixture
def page(browser, site, meant_statuses):
    """A page that fails its test on any console error but the `meant_statuses`, or an outside request."""
    # Far from any area's clock, so that a time shown on the browser's own is caught.
    context = browser.new_context(base_url=site, timezone_id="Pacific/Auckland")
    context.set_default_timeout(_PATIENCE_MS)
    requested, console_errors = [], []
    context.on("request", lambda request: requested.append(request.url))
    page = context.new_page()
    page.on("console", lambda message: message.type == "error" and console_errors.append(message.text))
    page.on("pageerror", lambda error: console_errors.append(str(error)))
    yield page
    context.close()
    meant = [f"status of {status} " for status in meant_statuses]
    assert [error for error in console_errors if not any(words in error for words in meant)] == []
    assert [url for url in requested if not url.removeprefix("blob:").startswith(f"{site}/")] == []
