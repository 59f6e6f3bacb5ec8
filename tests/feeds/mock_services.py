"""The feeds' services on loopback, as their guides and clients describe them. Every value is made up."""

import io
import json
import math
import threading
import zipfile
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit
from zoneinfo import ZoneInfo

TOKEN = "0f1e2d3c+made/up=token-4b5a6978"
HOUR, QUARTER = timedelta(hours=1), timedelta(minutes=15)
SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"
DANISH = ZoneInfo("Europe/Copenhagen")


def price(at):
    return 40.0 + at.hour + at.day


def wind_speed(at):
    return round(8 + 5 * math.sin(at.timestamp() / 50_000), 1)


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
        self.imbalance_currency, self.extra_wind = "EUR", 0.0
        self.lacks = lambda name, at: False
        """Whether a dataset has no value at an instant. ENTSO-E's prices are asked about each day's start."""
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
        if query.get("contract_MarketAgreement.type") == "A07":
            name = f"IDA{query[SEQUENCE]}"
        if "_previous_day" in query.get("hourly", ""):
            name = "previous runs"
        self.requests.append((name, query))
        services = {"/api": self.entsoe, "/EXP14/Prices": self.esett, "/v1/forecast": self.open_meteo}
        return self.intercept(name, query) or services.get(url.path, self.energinet)(name, query)

    def esett(self, name, query):
        zone = {"10YNO_1________2": "NO1", "10YDK-1--------W": "DK1"}.get(query["mba"])
        since, until = (
            datetime.strptime(query[bound], "%Y-%m-%dT%H:%M:%S.000%z") for bound in ("start", "end")
        )
        rows = []
        for at in steps(since, until, QUARTER):
            settled = price(at) + 7 if at < self.published_until else 0.0
            if zone and (settled or zone == "DK1"):
                prices = ("imblSalesPrice", "imblPurchasePrice", "upRegPrice", "downRegPrice")
                row = {
                    "timestampUTC": f"{at:%Y-%m-%dT%H:%M:%SZ}",
                    "mba": zone,
                    **dict.fromkeys(prices, settled),
                }
                rows.append(row | {"imblSpotDifferencePrice": settled - price(at)})
        return (200, {}, json.dumps(rows).encode()) if rows else (204, {}, b"")

    def open_meteo(self, name, query):
        if query.get("apikey") != TOKEN:
            return 401, {}, b'{"error": true, "reason": "API key required"}'
        first, last = (datetime.fromisoformat(f"{query[f'{end}_date']}T00:00Z") for end in ("start", "end"))
        hours = steps(first, last + 24 * HOUR, HOUR)
        unit, factor = ("m/s", 1) if query.get("wind_speed_unit") == "ms" else ("km/h", 3.6)
        extra = self.extra_wind if name == "forecast" else 1.0
        sites = []
        for latitude in map(float, query["latitude"].split(",")):
            variables = {
                "wind_speed_100m": (unit, lambda at: (wind_speed(at) + extra) * factor),
                "wind_direction_100m": ("°", lambda at: 260 + at.hour),
                "shortwave_radiation": ("W/m²", lambda at: max(0, 700 - 100 * abs(at.hour - 12))),
                "cloud_cover": ("%", lambda at: 30 + at.hour),
                "temperature_2m": ("°C", lambda at, north=latitude: 60 - north + at.hour),
            }
            units, hourly = {"time": "iso8601"}, {"time": [f"{at:%Y-%m-%dT%H:%M}" for at in hours]}
            for variable in query["hourly"].split(","):
                units[variable], value = variables[variable.removesuffix("_previous_day2")]
                hourly[variable] = [None if self.lacks(name, at) else value(at) for at in hours]
            sites.append(
                {"latitude": latitude, "utc_offset_seconds": 0, "hourly_units": units, "hourly": hourly}
            )
        return 200, {}, json.dumps(sites if len(sites) > 1 else sites[0]).encode()

    def energinet(self, name, query):
        clock = UTC if query.get("timezone") == "UTC" else DANISH
        since, until = (
            datetime.fromisoformat(query[bound]).replace(tzinfo=clock).astimezone(UTC)
            for bound in ("start", "end")
        )
        is_quarterly = name in ("DayAheadPrices", "ImbalancePrice", "MfrrEnergyActivationMarket")
        step = QUARTER if is_quarterly else HOUR
        column = "Time" if is_quarterly or name == "GenerationProdTypeExchange" else "Hour"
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
            if not self.lacks(name, at)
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
            "MfrrEnergyActivationMarket": [{"TotalmFRRUpMW": 38, "TotalmFRRDownMW": 0, "mFRRSAUpEUR": 1.0}],
            "GenerationProdTypeExchange": [
                {
                    "Version": "Initial",
                    "GrossCon": self.load,
                    "SolarPower": 9.0,
                    "OnshoreWindPower": 70.0,
                    "OffshoreWindPower": 30.0,
                }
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
        name = query["documentType"]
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
                _time_series(head, at, at + self.price_series_span, "price.amount", price)
                for at in starts
                if not self.lacks(name, at)
            ]
        if name.startswith("IDA"):
            head = f"<in_Domain.mRID>{query['in_Domain']}</in_Domain.mRID>{euros}"
            head += "<contract_MarketAgreement.type>A07</contract_MarketAgreement.type>"
            head += f"<{SEQUENCE}>{name[-1]}</{SEQUENCE}>"
            late = 12 * HOUR * (name == "IDA3")
            return [
                _time_series(
                    head, at + late, at + 24 * HOUR, "price.amount", lambda at: price(at) + int(name[-1])
                )
                for at in steps(since, until, 24 * HOUR)
            ]
        if name == "A85":
            head = euros.replace("EUR", self.imbalance_currency)
            return [_time_series(head, since, until, "imbalance_Price.amount", lambda at: price(at) + 5)]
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
