"""A method for each main route. Keywords beyond those named are the route's own parameters or settings."""

from typing import TYPE_CHECKING, Any, Literal
from urllib.parse import quote

from gatebid import replies
from gatebid.connection import Connection, Download, given
from gatebid.frames import rows_of, to_frame
from gatebid.paths import Day, Kind, Owner, path_of
from gatebid.replies import Document, Job

if TYPE_CHECKING:
    import pandas as pd

Id = str | Owner


class Client(Connection):
    """A connection to one Gatebid server. Replies are plain JSON, which `to_frame` turns into frames."""

    # Areas and assets

    def get(self, owner: Owner) -> dict[str, Any]:
        return self.call("GET", owner.path)

    def put(self, owner: Owner, settings: Document) -> dict[str, Any]:
        """Create an area or an asset, or replace all its settings."""
        return self.call("PUT", owner.path, json=given(settings))

    def delete(self, owner: Owner) -> None:
        self.call("DELETE", owner.path)

    def owners(self, kind: Kind | Literal["network"]) -> list[Document]:
        return self.items(f"/v1/{kind}s")

    def timezone(self, owner: Owner) -> str:
        """The clock of the auction that an area holds, or that an asset is bid into."""
        area = owner if owner.kind == "area" else Owner("area", self.get(owner)["area"])
        return self.get(area)["timezone"]

    # Data

    def upload(
        self, owner: Owner, name: str, content: bytes, idempotency_key: str | None = None, **options: Any
    ) -> replies.Receipt:
        """Post a file. Give an `idempotency_key` if your own program may send it again.

        The options are those of docs/formats.md, such as `unit="kW"` or `mapping="scada"`.
        """
        return self.post_once(f"{owner.path}/data", options, idempotency_key, files={"file": (name, content)})

    def upload_many(
        self, name: str, content: bytes, idempotency_key: str | None = None, **options: Any
    ) -> replies.BulkReceipt:
        """Post a file that names its assets or areas, all or nothing. The options are those of `upload`."""
        return self.post_once("/v1/data", options, idempotency_key, files={"file": (name, content)})

    def post_many(
        self, rows: "list[Document] | pd.DataFrame", idempotency_key: str | None = None, **options: Any
    ) -> replies.BulkReceipt:
        """Post rows, or a frame, in which each row has its `asset` or `area`."""
        listed = rows if isinstance(rows, list) else rows_of(rows)
        return self.post_once("/v1/data", options, idempotency_key, json={"rows": listed})

    def put_mapping(self, name: str, **options: Any) -> dict[str, Any]:
        """Save the options of `upload` under a name, for the next file of the same kind."""
        return self.call("PUT", path_of("mapping", name), json=given(options))

    def mapping(self, name: str) -> dict[str, Any]:
        """A saved mapping, with its `options`."""
        return self.call("GET", path_of("mapping", name))

    def mappings(self) -> list[Document]:
        """The saved mappings, each with its `id` and `options`."""
        return self.items("/v1/mappings")

    def delete_mapping(self, name: str) -> None:
        """Delete a saved mapping."""
        self.call("DELETE", path_of("mapping", name))

    def post_rows(
        self, owner: Owner, rows: list[Document], idempotency_key: str | None = None, **options: Any
    ) -> replies.Receipt:
        """Post rows, each with a `start` and its values. A pandas frame is taken as by `post_frame`."""
        if hasattr(rows, "to_dict"):
            rows = rows_of(rows)
        return self.post_once(f"{owner.path}/data", options, idempotency_key, json={"rows": rows})

    def post_frame(
        self,
        owner: Owner,
        frame: "pd.DataFrame | pd.Series",
        idempotency_key: str | None = None,
        **options: Any,
    ) -> replies.Receipt:
        """Post a frame with a column for each series, whose index or column `start` has the periods' starts.

        Stamps without a time zone need the option `timezone`.
        """
        return self.post_rows(owner, rows_of(frame), idempotency_key, **options)

    def series(
        self, owner: Owner, name: str, since: Day | None = None, until: Day | None = None, **query: Any
    ) -> list[Document]:
        """A series' stored values that start from `since` and before `until`, from all pages."""
        path = path_of(owner.kind, owner.id, "series", name)
        return self.items(path, query | {"from": since, "to": until}, part="values")

    def series_frame(
        self, owner: Owner, *names: str, since: Day | None = None, until: Day | None = None, **query: Any
    ) -> "pd.DataFrame":
        """Stored values with a column for each series, in the form that `post_frame` takes."""
        rows: dict[str, dict[str, Any]] = {}
        for name in names:
            for value in self.series(owner, name, since, until, **query):
                rows.setdefault(value["start"], {"start": value["start"]})[name] = value["value"]
        return to_frame([*rows.values()]).reindex(columns=names).sort_index()

    def outage(
        self, asset: Id, since: Day, until: Day, available_mw: float = 0.0, plant: str | None = None
    ) -> replies.Receipt:
        """Enter an outage, which caps every forecast, bid and order of its periods. `undo` calls it off.

        A time without a zone is on the area's clock, and a day stands for all of that delivery day.
        """
        outage = {"from": since, "to": until, "available_mw": available_mw, "plant": plant}
        return self.call("POST", path_of("asset", asset, "outages"), json=outage)

    def withdraw(
        self,
        owner: Owner,
        name: str,
        since: Day | None = None,
        until: Day | None = None,
        **query: Any,
    ) -> replies.Withdrawn:
        """Withdraw a series' values that start from `since` and before `until`: instants, or days.

        With `correct=True`, past gates lose them too.
        """
        query |= {"from": since, "to": until}
        return self.call("DELETE", path_of(owner.kind, owner.id, "series", name), query)

    def imports(self, owner: Owner) -> list[Document]:
        """The posts and withdrawals that `undo` can take back, the newest first."""
        return self.items(f"{owner.path}/imports")

    def undo(self, owner: Owner, import_id: int) -> replies.Undone:
        return self.call("DELETE", f"{owner.path}/imports/{import_id}")

    def coverage(self, owner: Owner) -> list[Document]:
        return self.items(f"{owner.path}/series")

    def feed(self, area: Id, source: str) -> dict[str, Any]:
        return self.call("GET", path_of("area", area, "feeds", source))

    def put_feed(self, area: Id, source: str, settings: Document) -> dict[str, Any]:
        return self.call("PUT", path_of("area", area, "feeds", source), json=settings)

    def stop_feed(self, area: Id, source: str) -> dict[str, Any]:
        return self.call("POST", path_of("area", area, "feeds", source, "stop"))

    def readiness(self, owner: Owner, day: Day = "next", market: str | None = None) -> replies.Readiness:
        return self.call("GET", path_of(owner.kind, owner.id, "readiness", day), {"market": market})

    # Forecasts

    def spot_forecast(self, area: Id, day: Day = "next", **query: Any) -> replies.SpotForecast:
        return self.call("GET", path_of("area", area, "forecasts", "spot", day), query)

    def imbalance_forecast(self, area: Id, day: Day = "next", **query: Any) -> replies.ImbalanceForecast:
        return self.call("GET", path_of("area", area, "forecasts", "imbalance", day), query)

    def production_forecast(self, asset: Id, day: Day = "next", **query: Any) -> replies.ProductionForecast:
        return self.call("GET", path_of("asset", asset, "forecasts", day), query)

    def scenarios(self, area: Id, day: Day = "next", **query: Any) -> replies.Scenarios:
        return self.call("GET", path_of("area", area, "scenarios", day), query)

    # Bids

    def bid(self, asset: Id, day: Day = "next", **query: Any) -> replies.Bid:
        """For wind, solar or a portfolio. A river's has another form: see `river_bid`."""
        return self.call("GET", path_of("asset", asset, "bids", day), query)

    def order(self, asset: Id, day: Day = "next", **query: Any) -> replies.Order:
        return self.call("GET", path_of("asset", asset, "orders", day), query)

    def intraday_bid(self, asset: Id, market: str, day: Day = "next", **query: Any) -> replies.IntradayBid:
        """The trade that closes the open position in `ida1`, `ida2` or `ida3`, for any kind of asset."""
        return self.call("GET", path_of("asset", asset, "bids", day), {"market": market, **query})

    def position(self, asset: Id, day: Day, **query: Any) -> replies.Position:
        """What is sold of a day, what the asset expects to deliver, and what is open."""
        return self.call("GET", path_of("asset", asset, "positions", day), query)

    def battery_bid(self, asset: Id, day: Day = "next", **query: Any) -> replies.BatteryBid:
        """The schedule of a battery, or of a portfolio with one, and the levels that it leads to."""
        return self.call("GET", path_of("asset", asset, "bids", day), query)

    def reserve_offers(self, asset: Id, day: Day = "next", **query: Any) -> replies.ReserveOffers:
        """For each block of a reserve auction, the least price at which a battery's further MW pay."""
        return self.call("GET", path_of("asset", asset, "reserves", day), query)

    def put_river(self, asset: Id, area: str, table: bytes) -> dict[str, Any]:
        return self.call("PUT", path_of("asset", asset, "river"), {"area": area}, content=table)

    def start_river_bid(self, asset: Id, day: Day = "next", **settings: Any) -> Job[replies.RiverBid]:
        return self.start(path_of("asset", asset, "bids", day), settings)

    def river_bid(self, asset: Id, day: Day = "next", **query: Any) -> replies.RiverBid:
        """The bid that was solved last."""
        return self.call("GET", path_of("asset", asset, "bids", day), query)

    def plan(self, asset: Id, day: Day, **query: Any) -> replies.RiverPlan:
        return self.call("GET", path_of("asset", asset, "plans", day), query)

    # The desk. Each takes `market`.

    def board(self, day: Day = "next", **query: Any) -> replies.Board:
        """The state of every asset's order, the worst first."""
        return self.call("GET", _desk_path(day), query)

    def all_orders(self, day: Day = "next", **query: Any) -> replies.AllOrders:
        """Every asset's order. Its notices name those that are missing, blocked or stale."""
        return self.call("GET", f"{_desk_path(day)}/orders", query)

    def orders_csv(self, day: Day = "next", **query: Any) -> Download:
        """The same orders as one CSV file."""
        return self.download(f"{_desk_path(day)}/orders", query | {"format": "csv"})

    def put_override(
        self,
        asset: Id,
        day: Day,
        periods: list[Document],
        reason: str,
        author: str | None = None,
        **query: Any,
    ) -> replies.Override:
        """Put your own volumes in the order. Each period has a `start` and a `bid_mw`."""
        body = {"periods": periods, "reason": reason, "author": author}
        return self.call("PUT", path_of("asset", asset, "overrides", day), query, json=body)

    def override(self, asset: Id, day: Day = "next", **query: Any) -> replies.Override:
        """The override that is in force."""
        return self.call("GET", path_of("asset", asset, "overrides", day), query)

    def delete_override(self, asset: Id, day: Day, **query: Any) -> None:
        """Go back to Gatebid's volumes."""
        self.call("DELETE", path_of("asset", asset, "overrides", day), query)

    def approve(self, asset: Id, day: Day, version: str, **query: Any) -> replies.Order:
        """Freeze the order with this `version`. Give the options with which it was fetched."""
        path = path_of("asset", asset, "orders", day, "approval")
        return self.call("POST", path, query, headers={"If-Match": f'"{quote(version)}"'})

    def withdraw_approval(self, asset: Id, day: Day, **query: Any) -> None:
        """Let the order follow the newest data again."""
        self.call("DELETE", path_of("asset", asset, "orders", day, "approval"), query)

    def nord_pool_orders(
        self, asset: Id, day: Day, auction: Document, portfolio: str, area_code: str, **query: Any
    ) -> dict[str, Any]:
        """The `curve_order` and the `block_order` to send to Nord Pool, given its auction object."""
        body = {"auction": auction, "portfolio": portfolio, "area_code": area_code}
        return self.call("POST", path_of("asset", asset, "orders", day, "nordpool"), query, json=body)

    def day_result(self, asset: Id, day: Day) -> dict[str, Any]:
        """What each market and the imbalance paid for a delivered day."""
        return self.call("GET", path_of("asset", asset, "results", day))

    # Evaluation. Both `first` and `last` are included.

    def start_backtest(
        self, asset: Id, first: Day, last: Day, **settings: Any
    ) -> Job[replies.BacktestResult]:
        return self.start(path_of("asset", asset, "backtests"), {"from": first, "to": last, **settings})

    def start_scores(self, area: Id, first: Day, last: Day, **settings: Any) -> Job[replies.ScoresResult]:
        """An area's backtest, which scores its forecasts."""
        return self.start(path_of("area", area, "backtests"), {"from": first, "to": last, **settings})

    def track_record(
        self, owner: Owner, first: Day | None = None, last: Day | None = None
    ) -> replies.TrackRecord:
        return self.call("GET", f"{owner.path}/track-record", {"from": first, "to": last})

    # Studies

    def start_outlook(self, area: Id, **settings: Any) -> Job[replies.Outlook]:
        return self.start(path_of("area", area, "outlook"), settings)

    def outlook(self, area: Id) -> replies.Outlook:
        return self.call("GET", path_of("area", area, "outlook"))

    def start_wind_effect(
        self, area: Id, first: Day | None = None, last: Day | None = None, **settings: Any
    ) -> Job[replies.WindEffect]:
        return self.start(path_of("area", area, "wind-effect"), {"from": first, "to": last, **settings})

    def wind_effect(self, area: Id) -> replies.WindEffect:
        return self.call("GET", path_of("area", area, "wind-effect"))

    def start_simulation(
        self, area: Id, simulation: Literal["balancing", "added-wind"], **settings: Any
    ) -> Job[Document]:
        return self.start(path_of("area", area, "simulations", simulation), settings)

    def put_network(self, network: str, settings: Document) -> Document:
        return self.call("PUT", path_of("network", network), json=settings)

    def start_network_simulation(self, network: str, **settings: Any) -> Job[replies.NetworkSimulation]:
        return self.start(path_of("network", network, "simulations"), settings)

    def network_simulation(self, network: str) -> replies.NetworkSimulation:
        return self.call("GET", path_of("network", network, "simulations", "latest"))


def _desk_path(day: Day) -> str:
    return f"/v1/desk/{quote(str(day), safe='')}"
