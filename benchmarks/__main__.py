"""`python -m benchmarks NAME --data DIR [--json]`.

To add a benchmark, write a module with `run(data: Path) -> dict[str, float]` and name it in BENCHMARKS.
"""

import argparse
import sys
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path

from app import blas
from app.cli.output import print_json, print_table

BENCHMARKS = {
    "accuracy": "errors and coverage of the price forecasts, against the published ones",
    "germany": "Germany's price errors by year, with all inputs and with the public ones, against LEAR",
    "update": "the time of one day's update, against one day's refit of LEAR",
    "bids": "the imbalance cost that each bidding strategy saves",
    "intraday": "the intraday auctions' price errors, and the imbalance of NO2's wind with and without each",
    "backtest": "time and memory to backtest three strategies over one to ten simulated years",
    "weather": "the CRPS of production from wind forecasts alone, by the default and the plain ways",
    "solar": "the CRPS of solar production from weather forecasts alone, against the last 30 days",
    "contest": "what a bid that knows its own weight adds in HEFTCom2024's trading track",
    "contract": "a farm's income on a forward contract, by the forecast behind its promise",
    "risk": "what risk aversion did to a wind farm's mean and CVaR of daily imbalance cost",
    "scenarios": "time and memory to draw joint paths and to reduce them",
    "scenario_quality": "paths of a day and of a week against what happened, and against past weeks",
    "hydro": "the time to bid a river of 15 plants day-ahead, and what its bids earn at real prices",
    "battery": "a battery's share of perfect foresight, what the intraday auctions add, and its speed",
    "balancing": "simulated against real balancing prices and volumes, on later data",
    "outlook": "the two-year weekly outlook against persistence, and the time to draw its paths",
    "wind_effect": "prices, capture rates and flows against the forecast wind share",
    "zonal": "the time to simulate ten zones for four weeks, its price errors and the coverage of its paths",
    "ingest": "time and memory to parse and store one and ten million simulated values",
    "load": "latency, errors and memory while 50 clients poll, data is posted and a river is solved",
    "desk": "the time from one post for 500 and 5,000 assets to their bids, and of their board",
    "storage": "bytes and time that an area and a farm cost a day, a backup, and a scrape of 10,000 assets",
    "catchup": "time and memory to learn five years of hourly data, and the time to post one day",
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Measure Gatebid on real data.")
    parser.add_argument(
        "name", choices=BENCHMARKS, help="; ".join(f"{name}: {what}" for name, what in BENCHMARKS.items())
    )
    parser.add_argument("--data", type=Path, required=True, metavar="DIR", help="the data sets' folder")
    parser.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
    parser.add_argument("--seconds", type=float, help="how long `load` lasts: 600 by default")
    arguments = parser.parse_args()
    if arguments.seconds is not None and (arguments.name != "load" or arguments.seconds < 15):
        parser.error("--seconds is for `load`, and at least 15")
    options = {"seconds": arguments.seconds} if arguments.seconds else {}

    blas.hold_to_one_thread()
    try:
        with redirect_stdout(sys.stderr):
            figures = import_module(f"benchmarks.{arguments.name}").run(arguments.data, **options)
    except FileNotFoundError as error:
        sys.exit(f"Error: {error.filename} is missing. docs/benchmarks.md describes the data.")
    if arguments.json:
        print_json(figures)
    else:
        print_table(["Figure", "Value"], ([name, f"{value:g}"] for name, value in figures.items()))


if __name__ == "__main__":
    main()
