"""The server words its remedies for HTTP. On the command line they name commands and flags instead."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

_NAME = r"([^/\s]+?)"
_END = r"(?=[.,:]?(?:\s|$))"
_OWNER = rf"/v1/(area|asset)s/{_NAME}"
_COMMAND_OF_ROUTE = {
    rf"PUT {_OWNER}/feeds/{_NAME}": r"`gatebid sync \3 --\1 \2`",
    rf"PUT /v1/assets/{_NAME}/overrides/{_NAME}": r"`gatebid override --asset \1 --day \2`",
    rf"PUT {_OWNER}": r"`gatebid \1 set \2`",
    rf"PUT /v1/networks/{_NAME}": r"`gatebid network set \1`",
    rf"PUT /v1/mappings/{_NAME}": r"`gatebid import --save-mapping \1`",
    rf"POST /v1/networks/{_NAME}/simulations": r"`gatebid network simulate \1`",
    rf"POST /v1/areas/{_NAME}/(outlook|wind-effect)": r"`gatebid \2 --area \1`",
    rf"GET /v1/assets/{_NAME}/bids/{_NAME}\?market=(\w+)": r"`gatebid bid --asset \1 --day \2 --market \3`",
    rf"(?:GET|POST) /v1/assets/{_NAME}/(bid|order)s/{_NAME}": r"`gatebid \2 --asset \1 --day \3`",
    rf"GET {_OWNER}/imports": r"`gatebid imports --\1 \2`",
    rf"GET {_OWNER}": r"`gatebid \1 list`",
    rf"{_OWNER}/data": r"`--\1 \2`",
    rf"Ask /v1/areas/{_NAME}/scenarios for it": r"Give `--area \1`",
    r"POST the area's `/outlook`": "Run `gatebid outlook`",
    r"POST (?:it|the bid) again": "Run `gatebid bid` again",
    r"POST the bid": "run `gatebid bid`",
    r"Give it a `river`, or GET its bid": "Give it one with `gatebid asset river`, or run `gatebid bid`",
    r"A GET of it": "`gatebid bid`",
    r"a GET without options": "`gatebid order` without options",
    r"GET it again with the same parameters, look at it, and send its new ETag in `If-Match`": (
        "Look at it again with `gatebid order --draft` and the same flags, and approve the version shown"
    ),
    r"in the body of the POST that solves its bid": "without `--origin`, so that its bid is solved",
    r"`capacity_changes`": "`--capacity-from`",
    r"is unknown here\. Check its spelling against /docs": "does not apply here. Leave it out",
    r"(?:against|at) /docs": "with --help",
    r"/docs has an example": "--help lists the flags",
}
_ONLY_OVER_HTTP = re.compile(r", or POST \S+ and wait for its job|, and wait for its job")


def for_the_command_line(text: str, flags: Iterable[str] = ()) -> str:
    """The text with commands in place of routes, and these flags in place of the fields that they set."""
    text = _ONLY_OVER_HTTP.sub("", text)
    for route, command in _COMMAND_OF_ROUTE.items():
        text = re.sub(route + _END, command, text)
    for flag in flags:
        text = _with_flag(text, flag)
    return text


def _with_flag(text: str, flag: str) -> str:
    field = flag[2:].replace("-", "_")

    def with_value(found: re.Match[str]) -> str:
        return f"`{flag}`" if found[1] == "true" else f"`{flag} {found[1]}`"

    text = re.sub(rf"`{field}=([^`]*)`", with_value, text)
    text = re.sub(rf"(?<= ){field}=(\S+?){_END}", with_value, text)
    # A table's columns can be named like flags.
    return re.sub(rf"(?<!column )(?<!column `asset` or )`{field}`", f"`{flag}`", text)


def flags_of(command: Any, arguments: Sequence[str]) -> list[str]:
    """The long flags of the subcommand that these arguments run."""
    for word in arguments:
        command = getattr(command, "commands", {}).get(word, command)
    return [flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")]
