"""Reading the manual's fenced examples, and running their commands."""

import os
import shlex
from pathlib import Path

import httpx
import pytest
from markdown_it import MarkdownIt

from app.cli import main

ROOT = Path(__file__).parents[1]


def blocks_of(page, language):
    """Where each of a page's examples in this language stands, and its text."""
    for token in MarkdownIt().parse(page.read_text(encoding="utf-8")):
        if token.type == "fence" and token.info == language:
            yield f"{page.relative_to(ROOT)}:{token.map[0] + 1}", token.content


def shell_lines(script):
    """Each command's words, up to any pipe or redirection. A quoted word may span lines."""
    pending = ""
    for line in script.replace("\\\n", " ").splitlines(keepends=True):
        try:
            words = shlex.split(pending := pending + line, comments=True)
        except ValueError:
            continue
        pending = ""
        yield words[: next((at for at, word in enumerate(words) if word in ("|", ">", "&", "&&")), None)]
    assert not pending, "A quote is not closed."


def forget_settings(monkeypatch):
    """The developer's own variables must not reach an example."""
    for name in [name for name in os.environ if name.startswith("GATEBID_")]:
        monkeypatch.delenv(name)


def send_to(api, monkeypatch):
    """Answer every HTTP request in process, and run the jobs that it starts."""

    def answer(_, request):
        path = request.url.raw_path.decode()
        reply = api.request(request.method, path, content=request.read(), headers=request.headers)
        api.run_jobs()
        # The test client has unpacked the body already.
        headers = {name: value for name, value in reply.headers.items() if name != "content-encoding"}
        return httpx.Response(reply.status_code, content=reply.content, headers=headers)

    monkeypatch.setattr(httpx.HTTPTransport, "handle_request", answer)


def run(words, capsys):
    """Run a `gatebid` command that must succeed, and give what it printed."""
    with pytest.raises(SystemExit) as ended:
        main(words)
    printed = capsys.readouterr()
    assert not ended.value.code, printed.err
    assert printed.out
    return printed.out
