"""A MkDocs hook that writes the API's reference from openapi/openapi.json.

The routes are added to the end of api.md, and the schemas get a page of their own.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

Node = dict[str, Any]

_SPEC = Path(__file__).parents[2] / "openapi" / "openapi.json"
_LIMITS = {
    "minimum": "at least",
    "exclusiveMinimum": "above",
    "maximum": "at most",
    "exclusiveMaximum": "below",
}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the page of schemas."""
    lines = ["# Schemas", "", "These are the bodies that the [HTTP API](api.md) takes and gives.", ""]
    for name, schema in _spec()["components"]["schemas"].items():
        lines += [f"## {name} {{#{name}}}", "", schema.get("description", ""), "", *_fields(schema), ""]
    files.append(File.generated(config, "schemas.md", content="\n".join(lines)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    """Add every route to api.md, grouped by its tag."""
    if page.file.src_uri != "api.md":
        return markdown
    by_tag = defaultdict(list)
    for path, operations in _spec()["paths"].items():
        for method, operation in operations.items():
            by_tag[operation.get("tags", ["other"])[0]] += _route(method, path, operation)
    sections = (f"## Routes: {tag}\n\n" + "\n".join(lines) for tag, lines in by_tag.items())
    return "\n\n".join([markdown, *sections])


def _spec() -> Node:
    return json.loads(_SPEC.read_text(encoding="utf-8"))


def _route(method: str, path: str, operation: Node) -> Iterator[str]:
    yield f"### `{method.upper()} {path}` {{#{operation['operationId']}}}\n"
    yield operation.get("description", operation["summary"]) + "\n"
    yield from _table(
        "Parameter",
        (
            (each["name"], each.get("required", False), each["schema"], each.get("description", ""))
            for each in operation.get("parameters", ())
        ),
    )
    if body := operation.get("requestBody"):
        yield f"\n**Body:** {_contents(body)}\n"
    yield ""
    errors = []
    for status, reply in operation["responses"].items():
        if status.startswith(("4", "5")):
            errors.append(status)
        else:
            yield f"**{status}:** {_contents(reply) or reply['description']}\n"
    if errors:
        yield f"**[Errors](#errors):** {', '.join(errors)}\n"


def _contents(message: Node) -> str:
    return "; ".join(
        f"{_type(content.get('schema', {}))} as `{media}`"
        for media, content in message.get("content", {}).items()
    )


def _fields(schema: Node) -> Iterable[str]:
    if "properties" not in schema:
        return [_type(schema)]
    required = schema.get("required", ())
    return _table(
        "Field",
        (
            (name, name in required, field, field.get("description", ""))
            for name, field in schema["properties"].items()
        ),
    )


def _table(heading: str, rows: Iterable[tuple[str, bool, Node, str]]) -> list[str]:
    lines = []
    for name, is_required, schema, description in rows:
        default = "" if schema.get("default") is None else f"`{json.dumps(schema['default'])}`"
        meaning = " ".join(description.replace("|", "\\|").split())
        lines.append(f"| `{name}` | {_type(schema)} | {'required' if is_required else default} | {meaning} |")
    return [f"| {heading} | Type | Default | Meaning |", "|---|---|---|---|", *lines] if lines else []


def _type(schema: Node) -> str:
    """A schema in a few words, with a link to each schema that it names."""
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return f"[{name}](schemas.md#{name})"
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return " or ".join(map(_type, choices))
    if values := schema.get("enum") or ("const" in schema and [schema["const"]]):
        return ", ".join(f"`{value}`" for value in values)
    if "items" in schema:
        return f"list of {_type(schema['items'])}"
    if isinstance(schema.get("additionalProperties"), dict):
        return f"{_type(schema['additionalProperties'])} by name"
    limits = [f"{words} {schema[key]:g}" for key, words in _LIMITS.items() if key in schema]
    return ", ".join([schema.get("format") or schema.get("type", "anything"), *limits])
