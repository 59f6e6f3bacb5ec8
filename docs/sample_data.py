"""Write the tutorial's three files of made-up data to the current folder, and print their delivery day.

That day is the day after tomorrow, whose auctions are open at any hour. An argument stands in for today.
"""

import csv
import math
import random
import sys
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

CLOCK = ZoneInfo("Europe/Copenhagen")
QUARTER = timedelta(minutes=15)
HISTORY = timedelta(days=16)


def quarters(first: date, last: date) -> list[datetime]:
    """The starts of all quarter-hours of these delivery days, in UTC."""
    start, end = (
        datetime.combine(day, time(), CLOCK).astimezone(UTC) for day in (first, last + timedelta(1))
    )
    return [start + number * QUARTER for number in range((end - start) // QUARTER)]


def write(name: str, rows: list[dict[str, object]]) -> None:
    """Write a CSV file, in which a missing value is an empty cell."""
    with Path(name).open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def main(today: date) -> None:
    """Write the history, the forecasts up to the delivery day, and a newer forecast of that day."""
    draw = random.Random(0)
    day = today + timedelta(2)
    prices, farm, newer = [], [], []
    error = 0.0
    for number, start in enumerate(quarters(today - HISTORY, day)):
        local, stamp = start.astimezone(CLOCK), {"start": start.isoformat()}
        forecast = round(55 + 30 * math.sin(number / 70), 1)
        error = 0.95 * error + draw.gauss(0, 2)
        farm.append(stamp | {"production_forecast": forecast})
        # Outcomes end well before today, so that none lies in the future on any machine's clock.
        if local.date() < today - timedelta(1):
            farm[-1]["production"] = round(min(max(forecast + error, 0), 100), 1)
            spot = 110 - 0.5 * forecast - 20 * math.cos(local.hour * math.pi / 12) + draw.gauss(0, 4)
            imbalance = spot - 2 * error + draw.gauss(0, 10)
            prices.append(stamp | {"spot_price": round(spot, 2), "imbalance_price": round(imbalance, 2)})
        if local.date() == day:
            newer.append(stamp | {"production_forecast": round(0.7 * forecast, 1)})
    write("prices.csv", prices)
    write("farm.csv", farm)
    write("newer.csv", newer)
    print(day)


if __name__ == "__main__":
    main(date.fromisoformat(sys.argv[1]) if sys.argv[1:] else datetime.now(CLOCK).date())
