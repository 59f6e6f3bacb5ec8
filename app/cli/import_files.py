"""`gatebid import`, `imports`, `undo`, `withdraw`, `series` and `mappings`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.options import DEFAULT_URL, AreaId, AsJson, AssetId, Url, chosen_owner
from app.cli.output import print_json, print_table, print_warnings
from app.cli.progress import follow
from gatebid import Client, Document, Owner, Refused


def import_files(
    files: Annotated[list[Path], typer.Argument(exists=True, dir_okay=False, help="The files, in order.")],
    area: AreaId = None,
    asset: AssetId = None,
    known_at: Annotated[
        str | None, typer.Option(help="When the values became known, such as 2026-03-01T09:00:00Z.")
    ] = None,
    correct: Annotated[
        bool, typer.Option("--correct", help="The values fix a mistake; they are no revision.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Store nothing; show how each file is read.")
    ] = False,
    timezone: Annotated[str | None, typer.Option(help="The zone of stamps that have none.")] = None,
    date_order: Annotated[
        str | None, typer.Option(help="dmy, mdy or ymd, for dates like 03/04/2025.")
    ] = None,
    decimal: Annotated[str | None, typer.Option(help="point or comma, for numbers like 1,234.")] = None,
    stamps: Annotated[str | None, typer.Option(help="Whether a stamp is its period's start or end.")] = None,
    unit: Annotated[str | None, typer.Option(help="Of the power columns: W, kW, MW, kWh, MWh, ...")] = None,
    price_unit: Annotated[str | None, typer.Option(help="Of the price columns, such as ct/kWh.")] = None,
    speed_unit: Annotated[str | None, typer.Option(help="Of wind speeds: m/s, km/h, knots or mph.")] = None,
    columns: Annotated[
        str | None, typer.Option(help="Headers' meanings: 'Time:start,Price:spot_price'.")
    ] = None,
    zone: Annotated[str | None, typer.Option(help="Which zone to take from a file that has several.")] = None,
    others: Annotated[
        str | None, typer.Option(help="'ignore' leaves out what --columns does not name.")
    ] = None,
    where: Annotated[str | None, typer.Option(help="Keep only these rows: 'Park:North'.")] = None,
    sum_over: Annotated[
        str | None, typer.Option(help="Add up a period's rows, which this column tells apart.")
    ] = None,
    mapping: Annotated[
        str | None, typer.Option(help="Read with this saved mapping; flags win over it.")
    ] = None,
    save_mapping: Annotated[
        str | None, typer.Option(help="Once the files are read, save the options under this name.")
    ] = None,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Post files, and wait until the models have learnt them.

    Without --area or --asset, each file names its own: in a column `asset` or `area`, or in its headers.
    """
    owner = chosen_owner(area, asset) if area or asset else None
    options: dict[str, Any] = {
        "known_at": known_at,
        "correct": correct,
        "dry_run": dry_run,
        "mapping": mapping,
    }
    reading: dict[str, Any] = {
        "timezone": timezone,
        "date_order": date_order,
        "decimal": decimal,
        "stamps": stamps,
        "unit": unit,
        "columns": columns,
        "zone": zone,
        "price_unit": price_unit,
        "speed_unit": speed_unit,
        "others": others,
        "where": where,
        "sum_over": sum_over,
    }
    replies: list[dict[str, Any]] = []
    with Client(url) as client:
        if owner:
            _check_exists(client, owner)
        upload = partial(client.upload, owner) if owner else client.upload_many
        for file in files:
            try:
                reply = upload(file.name, file.read_bytes(), **options, **reading)
            except Refused as error:
                error.add_note(f"Nothing of {file} was stored, and no later file was sent.")
                raise
            replies.append({"file": str(file), **reply})
            if not as_json:
                (_print_receipt if owner else _print_bulk_receipt)(replies[-1])
        if save_mapping:
            saved = client.mapping(mapping)["options"] if mapping else {}
            client.put_mapping(save_mapping, **saved | {name: each for name, each in reading.items() if each})
            if not as_json:
                print(f"Saved. Read the next file with --mapping {save_mapping}.")
        # Only now: each file may rewind the models, so waiting after each would learn the same days again.
        for sent in replies:
            if sent["job"]:
                sent["job"] = follow(client, sent["job"], "Catching up")
                for job_id in sent["job"]["result"].get("catch_ups", ()):
                    follow(client, client.job(job_id), "Catching up")
    if as_json:
        print_json({"items": replies})


def imports(
    area: AreaId = None, asset: AssetId = None, url: Url = DEFAULT_URL, as_json: AsJson = False
) -> None:
    """List the imports, outages and withdrawals that `undo` can take back, the newest first."""
    with Client(url) as client:
        items = client.imports(chosen_owner(area, asset))
    if as_json:
        print_json({"items": items})
        return
    rows = (
        [
            str(each["id"]),
            each["written_at"][:16].replace("T", " "),
            str(each["values"]),
            each["filename"] or "-",
        ]
        for each in items
    )
    print_table(["Import", "Stored (UTC)", "Values", "File"], rows)


def undo(
    import_id: Annotated[
        int, typer.Argument(help="The number that the import printed, or `gatebid imports` lists.")
    ],
    area: AreaId = None,
    asset: AssetId = None,
    url: Url = DEFAULT_URL,
) -> None:
    """Take back an import or a withdrawal, and wait until the models have replayed."""
    with Client(url) as client:
        reply = client.undo(chosen_owner(area, asset), import_id)
        if reply["job"]:
            follow(client, reply["job"], "Catching up")
    print(f"Import {import_id} is undone.")
    print_warnings(reply["warnings"])


def withdraw(
    name: Annotated[str, typer.Argument(metavar="SERIES", help="The series, such as `available`.")],
    area: AreaId = None,
    asset: AssetId = None,
    since: Annotated[
        str | None,
        typer.Option("--from", help="The first start: a delivery day, or an instant with its zone."),
    ] = None,
    until: Annotated[
        str | None, typer.Option("--to", help="The start at which to stop, itself kept.")
    ] = None,
    correct: Annotated[
        bool, typer.Option("--correct", help="The values were a mistake: past gates lose them too.")
    ] = False,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Withdraw a series' values in a range, and wait until the models have replayed."""
    with Client(url) as client:
        reply = client.withdraw(chosen_owner(area, asset), name, since, until, correct=correct)
        if reply["job"]:
            reply["job"] = follow(client, reply["job"], "Catching up")
    if as_json:
        print_json(reply)
        return
    number = f" (import {reply['import_id']})" if reply["import_id"] else ""
    print(f"{name}: {reply['withdrawn']} withdrawn{number}")
    print_warnings(reply["warnings"])


def series(
    area: AreaId = None, asset: AssetId = None, url: Url = DEFAULT_URL, as_json: AsJson = False
) -> None:
    """List the stored series with their spans and gaps."""
    with Client(url) as client:
        items = client.coverage(chosen_owner(area, asset))
    if as_json:
        print_json({"items": items})
    else:
        _print_coverage(items)


def mappings(
    delete: Annotated[str | None, typer.Option(help="Delete this mapping first.")] = None,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """List the mappings that `import --save-mapping` and the dashboard have saved."""
    with Client(url) as client:
        if delete:
            client.delete_mapping(delete)
        items = client.mappings()
    if as_json:
        print_json({"items": items})
    else:
        rows = (
            [item["id"], " ".join(f"{name}={each}" for name, each in item["options"].items() if each)]
            for item in items
        )
        print_table(["Mapping", "Options"], rows)


def _print_receipt(reply: Document) -> None:
    counts = "{stored} stored, {unchanged} unchanged, {revised} revised".format(**reply)
    if preview := reply["preview"]:
        print(f"{reply['file']}: a dry run. A real import would give {counts}")
        for name in ("format", "timezone", "zone"):
            if preview[name]:
                print(f"{name.capitalize()}: {preview[name]}")
        print_table(
            ["Column", "Read as"], ([name, read or "left out"] for name, read in preview["columns"].items())
        )
        _print_coverage(preview["series"])
    else:
        print(
            f"{reply['file']}: {counts}" + (f" (import {reply['import_id']})" if reply["import_id"] else "")
        )
    print_warnings(reply["warnings"])


def _print_bulk_receipt(reply: Document) -> None:
    for item in reply["items"]:
        _print_receipt({**item, "file": f"{reply['file']}, {item['kind']} {item['id']}", "warnings": []})
    print_warnings(reply["warnings"])


def _print_coverage(items: list[Document]) -> None:
    rows = (
        [
            item["id"],
            *(item[edge][:16].replace("T", " ") for edge in ("start", "end")),
            " ".join(item["resolutions"]),
            *(f"{item[name]:.7g}" for name in ("count", "gap_count", "least", "most")),
        ]
        for item in items
    )
    print_table(["Series", "From (UTC)", "To", "Length", "Values", "Gaps", "Least", "Most"], rows)


def _check_exists(client: Client, owner: Owner) -> None:
    try:
        client.get(owner)
    except Refused as error:
        if error.document.get("status") == 404:
            error.add_note(f"To create it: gatebid {owner.kind} set {owner.id}{_needed_options(owner)}")
        raise


def _needed_options(owner: Owner) -> str:
    from services.market import PRESETS

    if owner.kind == "asset":
        return " --kind wind --area AREA --capacity-mw MW"
    if owner.id.upper() in PRESETS:
        return " (add --currency unless its prices are in EUR)"
    return " --preset ZONE"
