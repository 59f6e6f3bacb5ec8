"""The table of commands, and what they all do on an error."""

import sys
from collections.abc import Sequence
from importlib import metadata
from typing import Annotated

import typer

from app import blas
from app.cli import (
    areas,
    backtest,
    backup,
    battery,
    bid,
    desk,
    forecast,
    import_files,
    keys,
    network,
    order,
    outage,
    outlook,
    owners,
    position,
    river,
    scenarios,
    serve,
    simulate,
    sync,
    webhooks,
    wind_effect,
    worker,
)
from app.cli.remedies import flags_of, for_the_command_line
from services.errors import GatebidError

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
cli.command("serve")(serve.serve)
cli.command("worker")(worker.worker)
cli.command("test-webhooks")(webhooks.send_test)
cli.command("backup")(backup.backup)
cli.command("restore")(backup.restore)
cli.command("import")(import_files.import_files)
cli.command("mappings")(import_files.mappings)
cli.command("imports")(import_files.imports)
cli.command("undo")(import_files.undo)
cli.command("withdraw")(import_files.withdraw)
cli.command("series")(import_files.series)
cli.command("outage")(outage.outage)
cli.command("sync")(sync.sync)
cli.command("forecast")(forecast.forecast)
cli.command("scenarios")(scenarios.scenarios)
cli.command("bid")(bid.bid)
cli.command("order")(order.order)
cli.command("position")(position.position)
cli.command("desk")(desk.desk)
cli.command("override")(desk.override)
cli.command("approve")(desk.approve)
cli.command("backtest")(backtest.backtest)
cli.add_typer(simulate.simulations, name="simulate")
cli.command("wind-effect")(wind_effect.wind_effect)
cli.command("outlook")(outlook.outlook)
cli.add_typer(network.networks, name="network")
cli.command("plan")(river.plan)
cli.command("reserves")(battery.reserves)
owners.areas.command("set")(areas.set_area)
owners.assets.command("river")(river.set_river)
owners.assets.command("battery")(battery.set_battery)
cli.add_typer(owners.areas, name="area")
cli.add_typer(owners.assets, name="asset")
cli.add_typer(keys.keys, name="keys")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"gatebid {metadata.version('gatebid')}")
        raise typer.Exit


@cli.callback()
def _gatebid(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Price forecasts and bids for electricity trading desks."""


def main(arguments: Sequence[str] | None = None) -> None:
    blas.hold_to_one_thread()
    try:
        cli(arguments, prog_name="gatebid")
    except GatebidError as error:
        flags = flags_of(typer.main.get_command(cli), sys.argv[1:] if arguments is None else arguments)
        print(
            f"Error: {for_the_command_line(str(error), flags)}".rstrip(),
            *getattr(error, "__notes__", ()),
            sep="\n",
            file=sys.stderr,
        )
        sys.exit(1)
