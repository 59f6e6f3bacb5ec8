"""The fenced examples of README.md and docs/. Each test's name says whether its examples are run or checked.

Run against the demo server: Python, curl's GETs and inline JSON, and the client commands. The demo's ids and
days stand in for the reader's. Run in process: `area set`, `asset set`, JSON bodies and CSV.
Only checked, against the command line or the spec: servers, feeds, administration, and what needs the
reader's own files or auction results. JSON that is no known body or day's reply is only parsed.
Lines for other programs, such as make and docker, are left alone but for a gatebid command in them.
"""

import json
import re
import shlex
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import httpx
import pytest
import typer

from app.api import spec
from app.cli.commands import cli
from services.operations import DEMO_AREA, DEMO_ASSET, DEMO_BATTERY, DEMO_RIVER
from tests.doc_examples import ROOT, blocks_of, forget_settings, run, send_to, shell_lines

SPEC = json.loads(spec.render())
RUNNABLE = {
    "forecast",
    "scenarios",
    "bid",
    "order",
    "reserves",
    "series",
    "backtest",
    "outlook",
    "wind-effect",
    "simulate",
}
STAND_INS = {
    "farm": DEMO_ASSET,
    "lakes": DEMO_RIVER,
    "store": DEMO_BATTERY,
    "DK1": DEMO_AREA,
    "nordic": DEMO_AREA,
}
DOCUMENTED_SERVERS = ("127.0.0.1:8000", "localhost:8000")


def blocks(language):
    """The examples of every page but the tutorial, which test_tutorial.py runs in order."""
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]:
        if page.name != "tutorial.md":
            yield from blocks_of(page, language)


def commands(program):
    """Where each call of a program stands, what follows its name, and whether nothing comes before it."""
    for place, script in blocks("sh"):
        for words in shell_lines(script):
            # The last one, since docker names the image `gatebid` too.
            found = [at for at, word in enumerate(words) if word.rpartition("/")[2] == program]
            if found and (words[0] != "docker" or words[1] == "run"):
                yield place, words[found[-1] + 1 :], found[-1] == 0


def examples(cases):
    return [pytest.param(case, id=place) for place, case in cases]


def can_run(words):
    """An example that names a day needs that day's auction results."""
    needs_the_reader = any(word.startswith(("--url", "--day=", "$")) or word == "--day" for word in words)
    return (words[0] in RUNNABLE or words[:2] == ["network", "simulate"]) and not needs_the_reader


@pytest.fixture
def reader(monkeypatch, tmp_path):
    """An empty folder, and none of the developer's own settings."""
    forget_settings(monkeypatch)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def demo(reader, demo_server, monkeypatch):
    monkeypatch.setenv("GATEBID_URL", demo_server.url)
    return demo_server.url


def on_the_demo(words):
    last = datetime.now(UTC).date() - timedelta(days=3)
    days = {"--from": last - timedelta(days=70 if words[0] == "wind-effect" else 1), "--to": last}
    names = STAND_INS | ({"nordic": "simulated-network"} if words[0] == "network" else {})
    changes = {
        "--line": f"{DEMO_AREA}:abroad:100",
        "--outage": f"{DEMO_AREA}:100",
        "--wind": f"{DEMO_AREA}:100",
    }
    values = days | changes
    words = [str(values.get(before, names.get(word, word))) for before, word in pairwise(["", *words])]
    # A river's default of many scenarios takes seconds to solve.
    return [*words, "--scenarios", "4"] if words[0] == "bid" and DEMO_RIVER in words else words


GATEBID = list(commands("gatebid"))
RUN = {shlex.join(words): (place, words) for place, words, plain in GATEBID if plain and can_run(words)}


@pytest.mark.parametrize("words", examples(RUN.values()))
def test_a_client_command_is_run(demo, words, capsys):
    run(on_the_demo(words), capsys)


def test_the_commands_that_create_areas_and_assets_are_run(reader, api, monkeypatch, capsys):
    """In process, since they would change the demo for other tests."""
    send_to(api, monkeypatch)
    creations = [
        words
        for _, words, plain in GATEBID
        if plain and words[1:2] in (["set"], ["battery"]) and words[0] != "network"
    ]
    assert creations
    for words in sorted(creations, key=lambda words: (words[0], "--member" in words)):
        run(words, capsys)


@pytest.mark.parametrize("words", examples((at, words) for at, words, _ in GATEBID))
def test_a_command_line_is_checked(reader, monkeypatch, words):
    monkeypatch.setenv("GATEBID_DATABASE_URL", "postgresql://")  # Examples give it so, to keep it from `ps`.
    command, words = typer.main.get_command(cli), list(words)
    while hasattr(command, "commands"):
        command = command.commands[words.pop(0)]
    # The reader's files must exist, and are made here, in the test's folder.
    for at, word in enumerate(words):
        if re.fullmatch(r"[\w/.*-]+\.[a-z]+", word):
            words[at] = Path(word).name
            Path(words[at]).touch()
    command.make_context("gatebid", words)


def curl_request(words):
    """The method, URL and inline JSON. The last is None if there is none, or if it comes from a file."""
    options = dict(pairwise(words))
    address = next(word for word in words if re.match(r"https?://|localhost|127\.|\$\w+/", word))
    has_body = options.keys() & {"--json", "-d", "--data", "--data-binary", "-F", "--form"}
    method = options.get("-X") or options.get("--request") or ("POST" if has_body else "GET")
    body = options.get("--json", "@")
    url = urlsplit(address if "://" in address else f"http://{address}")
    return method, url, None if body.startswith("@") else json.loads(body)


CURL = [(place, curl_request(words)) for place, words, _ in commands("curl")]


@pytest.mark.parametrize("call", examples(CURL))
def test_a_curl_call_is_checked(call):
    method, url, _ = call
    (route,) = (path for path in SPEC["paths"] if re.fullmatch(re.sub(r"{\w+}", "[^/]+", path), url.path))
    parameters = SPEC["paths"][route][method.lower()].get("parameters", ())
    assert dict(parse_qsl(url.query)).keys() <= {parameter["name"] for parameter in parameters}


def is_harmless(method, url, body):
    """It changes nothing on the shared demo."""
    return url.netloc in DOCUMENTED_SERVERS and (method == "GET" or (url.path == "/v1/bids" and body))


@pytest.mark.parametrize("call", examples((place, call) for place, call in CURL if is_harmless(*call)))
def test_a_curl_call_is_run(demo, call):
    method, url, body = call
    path = "/".join(STAND_INS.get(part, part) for part in url.path.split("/"))
    reply = httpx.request(method, f"{demo}{path}?{url.query}", json=body, timeout=60, trust_env=False)
    assert reply.is_success, reply.text


@pytest.mark.parametrize("code", examples(blocks("python")))
def test_python_is_run(demo, code, capsys):
    assert "://" not in code, "An example takes its server from GATEBID_URL."
    exec(code, {})
    assert capsys.readouterr().out


BODIES = {
    "kind": ("PUT", "/v1/assets/example"),
    "zones": ("PUT", "/v1/networks/example"),
    "rows": ("POST", "/v1/areas/DK1/data"),
    "strategies": ("POST", "/v1/assets/north/backtests"),
}
"""By a field that only it has, where a body is sent."""


def prepare(api):
    for area in ("DK1", "SE2", "SE3", "FI", "NO1"):
        api.area(area, preset=area)
    api.asset("north")
    api.asset("south")


@pytest.mark.parametrize("text", examples(blocks("json")))
def test_a_json_body_is_sent_or_a_reply_checked(request, text):
    document = json.loads(text)
    if routes := [route for field, route in BODIES.items() if field in document]:
        api = request.getfixturevalue("api")
        if "from" in document:
            hour = {"start": f"{document['from']}T10:00:00Z", "end": f"{document['from']}T11:00:00Z"}
            api.submit("/v1/areas/DK1", [hour | {"spot_price": 40, "up_price": 50, "down_price": 30}])
            api.submit("/v1/assets/north", [hour | {"production": 5, "production_forecast": 6}])
        api.ok(*routes[0], json=document)
    elif "periods" in document:
        assert any(has_fields(schema, document) for schema in SPEC["components"]["schemas"].values())


def has_fields(schema, document):
    """A reply in the docs may leave fields out, but has none of its own."""
    if "$ref" in schema:
        return has_fields(SPEC["components"]["schemas"][schema["$ref"].rpartition("/")[2]], document)
    if isinstance(document, list):
        return all(has_fields(schema.get("items", {}), each) for each in document)
    if not isinstance(document, dict) or "additionalProperties" in schema:
        return not isinstance(document, dict) or bool(schema["additionalProperties"])
    fields = schema.get("properties", {})
    return all(name in fields and has_fields(fields[name], value) for name, value in document.items())


@pytest.mark.parametrize("table", examples(blocks("csv")))
def test_a_table_is_posted(api, table):
    owner = "/v1/areas/DK1" if "spot_price" in table else "/v1/assets/north"
    assert api.ok("POST", f"{owner}/data", content=table, headers={"Content-Type": "text/csv"})["stored"]
