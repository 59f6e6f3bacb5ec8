"""Energi Data Service and ENTSO-E on loopback, as their guides describe them. Every value is made up."""

import io
import json
import threading
import zipfile
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit
from zoneinfo import ZoneInfo

TOKEN = "0f1e2d3c-made-up-token-4b5a6978"
HOUR, QUARTER = timedelta(hours=1), timedelta(minutes=15)
DANISH = ZoneInfo("Europe/Copenhagen")


def price(at):
    return 40.0 + at.hour + at.day


def steps(since, until, step):
    return [since + number * step for number in range((until - since) // step)]


def acknowledgement(text):
    return (
        '<Acknowledgement_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-1:acknowledgementdocument:7:0">'
        f"<Reason><code>999</code><text>{text}</text></Reason></Acknowledgement_MarketDocument>"
    ).encode()


class MockServices:
    def __init__(self):
        self.requests = []
        self.intercept = lambda name, query: None
        """May give a status, headers and a body in place of the usual reply."""
        self.load, self.wind_forecast, self.most_rows = 2000.0, 300.0, None
        self.price_series_span = timedelta(days=1)
        self.published_until = datetime(2026, 5, 31, 22, tzinfo=UTC)
        mock = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                status, headers, body = mock.answer(urlsplit(self.path))
                self.send_response(status)
                for header in {"Content-Length": len(body), **headers}.items():
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def asked(self, name):
        return [query for dataset, query in self.requests if dataset == name]

    def answer(self, url):
        query = dict(parse_qsl(url.query))
        name = query.get("documentType", url.path.rpartition("/")[2])
        self.requests.append((name, query))
        return self.intercept(name, query) or (self.entsoe if url.path == "/api" else self.energinet)(
            name, query
        )

    def energinet(self, name, query):
        clock = UTC if query.get("timezone") == "UTC" else DANISH
        since, until = (
            datetime.fromisoformat(query[bound]).replace(tzinfo=clock).astimezone(UTC)
            for bound in ("start", "end")
        )
        step, column = (QUARTER, "Time") if name in ("DayAheadPrices", "ImbalancePrice") else (HOUR, "Hour")
        records = [
            {
                f"{column}UTC": f"{at:%Y-%m-%dT%H:%M:%S}",
                f"{column}DK": f"{at.astimezone(DANISH):%Y-%m-%dT%H:%M:%S}",
                "PriceArea": zone,
                **fields,
            }
            for at in reversed(steps(since, min(until, self.published_until), step))
            for zone in json.loads(query["filter"])["PriceArea"]
            for fields in self._fields(name, at)
        ]
        page = records[int(query.get("offset", 0)) :][: int(query.get("limit", 100)) or self.most_rows]
        return 200, {}, json.dumps({"total": len(records), "dataset": name, "records": page}).encode()

    def _fields(self, name, at):
        spot = price(at)
        forecasts = {
            "Offshore Wind": 100.0,
            "Onshore Wind": self.wind_forecast * (1 + at.day % 5),
            "Solar": 50.0,
        }
        return {
            "Elspotprices": [{"SpotPriceDKK": spot * 7.46, "SpotPriceEUR": spot}],
            "DayAheadPrices": [{"DayAheadPriceDKK": spot * 7.46, "DayAheadPriceEUR": spot}],
            "ImbalancePrice": [
                {"ImbalancePriceEUR": spot + 5, "SpotPriceEUR": -1.0, "DominatingDirection": 1}
            ],
            "RegulatingBalancePowerdata": [
                {
                    "ImbalancePriceEUR": spot + 5,
                    "BalancingPowerPriceUpEUR": spot + 5,
                    "BalancingPowerPriceDownEUR": spot,
                }
            ],
            "Forecasts_Hour": [
                {"ForecastType": kind, "ForecastDayAhead": mw} for kind, mw in forecasts.items()
            ],
            "ElectricityBalanceNonv": [
                {
                    "TotalLoad": self.load,
                    "SolarPower": 9.0,
                    "OnshoreWindPower": 70.0,
                    "OffshoreWindPower": 30.0,
                }
            ],
        }[name]

    def entsoe(self, name, query):
        if query.get("securityToken") != TOKEN:
            return 401, {}, b"<html>Unauthorized</html>"
        since, until = (
            datetime.strptime(query[bound], "%Y%m%d%H%M").replace(tzinfo=UTC)
            for bound in ("periodStart", "periodEnd")
        )
        if until - since > timedelta(days=31):
            return 400, {}, acknowledgement("The amount of requested data exceeds allowed limit.")
        until = min(until, self.published_until)
        if not (series := since < until and "".join(self._series(name, query, since, until))):
            return 200, {}, acknowledgement("No matching data found")
        root = {"A44": "Publication", "A85": "Balancing"}.get(name, "GL") + "_MarketDocument"
        head = f"<mRID>{len(self.requests)}</mRID><type>{name}</type>"
        if "processType" in query:
            head += f"<process.processType>{query['processType']}</process.processType>"
        if name == "A85":
            head += f"<area_Domain.mRID>{query['controlArea_Domain']}</area_Domain.mRID>"
        document = f'<?xml version="1.0"?><{root} xmlns="urn:iec62325.351:tc57wg16">{head}{series}</{root}>'
        if name != "A85":
            return 200, {}, document.encode()
        with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("001-IMBALANCE_PRICES.xml", document)
        return 200, {}, packed.getvalue()

    def _series(self, name, query, since, until):
        euros = "<currency_Unit.name>EUR</currency_Unit.name>"
        euros += "<price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
        megawatts = "<quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name>"
        if name == "A44":
            head = f"<in_Domain.mRID>{query['in_Domain']}</in_Domain.mRID>{euros}"
            starts = steps(since, until, self.price_series_span)[int(query.get("offset", 0)) :][:100]
            return [
                _time_series(head, at, at + self.price_series_span, "price.amount", price) for at in starts
            ]
        if name == "A85":
            return [_time_series(euros, since, until, "imbalance_Price.amount", lambda at: price(at) + 5)]
        if name == "A65":
            head = (
                f"<outBiddingZone_Domain.mRID>{query['outBiddingZone_Domain']}</outBiddingZone_Domain.mRID>"
            )
            load = self.load + (query["processType"] == "A01")
            return [_time_series(head + megawatts, since, until, "quantity", lambda _: load)]
        head = f"<inBiddingZone_Domain.mRID>{query['in_Domain']}</inBiddingZone_Domain.mRID>{megawatts}"
        head += "<MktPSRType><psrType>B19</psrType></MktPSRType>"
        return [
            _time_series(
                head, since, until, "quantity", lambda _: self.wind_forecast if name == "A69" else 70
            )
        ]


def _time_series(head, since, until, tag, value):
    points = "".join(
        f"<Point><position>{number}</position><{tag}>{value(at)}</{tag}></Point>"
        for number, at in enumerate(steps(since, until, HOUR), 1)
    )
    interval = f"<start>{since:%Y-%m-%dT%H:%MZ}</start><end>{until:%Y-%m-%dT%H:%MZ}</end>"
    return (
        f"<TimeSeries>{head}<curveType>A01</curveType><Period><timeInterval>{interval}</timeInterval>"
        f"<resolution>PT60M</resolution>{points}</Period></TimeSeries>"
    )
