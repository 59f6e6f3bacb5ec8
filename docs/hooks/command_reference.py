"""A MkDocs hook that adds every command and flag to commands.md, from the help that `gatebid` prints."""

from collections.abc import Iterator
from inspect import cleandoc
from typing import Any

import typer
from mkdocs.structure.pages import Page

from app.cli.commands import cli


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    """Add the commands to the end of commands.md."""
    if page.file.src_uri != "commands.md":
        return markdown
    return "\n".join([markdown, *_sections("gatebid", typer.main.get_command(cli))])


def _sections(name: str, command: Any) -> Iterator[str]:
    if hasattr(command, "commands"):
        for word, subcommand in sorted(command.commands.items()):
            yield from _sections(f"{name} {word}", subcommand)
        return
    yield f"\n## `{name}`\n\n{cleandoc(command.help or '')}\n"
    yield "| Flag or argument | Variable | Default | Meaning |\n|---|---|---|---|"
    for parameter in command.params:
        if not getattr(parameter, "hidden", False):
            yield _row(parameter)


def _row(parameter: Any) -> str:
    is_flag = parameter.param_type_name == "option"
    names = [*parameter.opts, *parameter.secondary_opts] if is_flag else [parameter.name.upper()]
    has_default = parameter.default is not None and parameter.default is not False
    cells = (
        ", ".join(f"`{name}`" for name in names),
        f"`{parameter.envvar}`" if parameter.envvar else "",
        "required" if parameter.required else f"`{parameter.default}`" if has_default else "",
        " ".join((parameter.help or "").replace("|", "\\|").split()),
    )
    return f"| {' | '.join(cells)} |"
