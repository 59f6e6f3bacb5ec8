"""Open-Meteo: weather forecasts at an asset, or at the sites that stand for a zone."""

import json
import logging
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from services.engine import PostedValues, Upload
from services.errors import InvalidInput
from services.ingest.feeds.calls import Caller
from services.ingest.feeds.connector import Connector, Dataset
from services.ingest.options import ReadOptions
from services.ingest.publishers.piece import NoData
from services.ingest.upload import read_upload
from services.market import HOUR, PRESETS, Area, Array, AssetSettings, Site, instant, site_series
from services.notices import Notice

_TEMPERATURE = "temperature_forecast"
_VARIABLES = {
    "wind_speed_forecast": "wind_speed_100m",
    "wind_direction_forecast": "wind_direction_100m",
    "irradiance_forecast": "shortwave_radiation",
    "cloud_cover_forecast": "cloud_cover",
    _TEMPERATURE: "temperature_2m",
}
_OF_EACH_SITE = {"wind_speed_forecast": "wind_speed", "irradiance_forecast": "irradiance"}
_ANY_PLANT = AssetSettings(kind="wind", area="any", capacity_mw=1)
"""A zone's site is read as if a plant stood there."""

_PAST_RUN = "_previous_day2"
"""The newest run that is out before the gate for every hour of the day. `_previous_day1` is not."""
_PAST_RUN_LEAD = (48 - 6) * HOUR
"""That run starts at least 48 hours before the hour, and is published within 6 hours of its start."""
_DAYS_AHEAD = 9
_SECONDS_A_UNIT = 0.75
"""The free tier counts each site and fortnight as a call, and allows 5,000 an hour."""
_DOMAIN = "open-meteo.com"
_HISTORY_URL, _KEY = "GATEBID_OPEN_METEO_HISTORY_URL", "GATEBID_OPEN_METEO_KEY"

logger = logging.getLogger(__name__)


def addresses(environment: Mapping[str, str]) -> tuple[str, str]:
    """The URLs for the newest forecast and for past runs. A self-hosted server has both at one."""
    paid = "customer-" if environment.get(_KEY, "").strip() else ""
    live = environment.get(OpenMeteo.url_variable) or f"https://{paid}api.{_DOMAIN}"
    history = live.replace(f"api.{_DOMAIN}", f"previous-runs-api.{_DOMAIN}")
    return live, environment.get(_HISTORY_URL) or history


def _is_free_tier(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    return host.endswith(f".{_DOMAIN}") and not host.startswith("customer-")


class OpenMeteo(Connector):
    """The newest forecast is known when it is read. Earlier days get what was forecast before their gates."""

    title = "Open-Meteo"
    url_variable, default_url = "GATEBID_OPEN_METEO_URL", f"https://api.{_DOMAIN}"
    zones = PRESETS
    datasets = (
        # It comes first, since not every plan includes past runs. It has stopped if it is some days old.
        Dataset("forecast", (), 16, overdue_days=3 - _DAYS_AHEAD, days_ahead=_DAYS_AHEAD, is_live=True),
        Dataset("previous runs", (), 56, revised_days=1, first_day=date(2024, 1, 1), overdue_days=None),
    )

    def _connect(self, check: Callable[[], None]) -> Caller:
        urls, key = addresses(os.environ), os.environ.get(_KEY, "").strip()
        live, self._history = (Caller(self.title, url, check, key, token_parameter="apikey") for url in urls)
        self._is_free = any(map(_is_free_tier, urls))
        if self._is_free:
            message = (
                "This feed calls Open-Meteo's free tier, which is not for commercial use. "
                f"Before trading on it, set {_KEY} to a paid key or {self.url_variable} to your own server."
            )
            logger.warning(message)
            self.notices.append(Notice.warning("weather_not_licensed", message))
        return live

    @classmethod
    def place_of(cls, area: Area, asset: AssetSettings | None) -> str:
        """Refuses an asset without a position, and an area without weather sites."""
        if asset is None and not area.weather_sites:
            mend = "Give it a `preset`, or `weather_sites` of its own."
            raise InvalidInput("The area has no weather sites.", field="weather_sites", mend=mend)
        if asset is not None and asset.members:
            mend = f"Set the feed for its members, such as {asset.members[0]}."
            raise InvalidInput("A portfolio has no weather of its own.", field="asset", mend=mend)
        if asset is not None and asset.latitude is None:
            mend = "Give the asset its `latitude` and `longitude`."
            raise InvalidInput("The asset has no position.", field="latitude", mend=mend)
        return "the area's weather sites" if asset is None else "the asset's position"

    def close(self) -> None:
        """Close the connections to both addresses."""
        super().close()
        self._history.close()

    def offered(self) -> tuple[Dataset, ...]:
        """An asset gets all variables. An area gets wind and sun by site, and the sites' mean temperature."""
        numbers = range(1, len(self._sites) + 1)
        of_zone = [site_series(number, name) for number in numbers for name in _OF_EACH_SITE.values()]
        series = tuple(_VARIABLES) if self.asset else (*of_zone, _TEMPERATURE)
        return tuple(replace(dataset, series=series) for dataset in self.datasets)

    @property
    def _sites(self) -> tuple[Site, ...]:
        if self.asset is None:
            return self.area.weather_sites
        assert self.asset.latitude is not None and self.asset.longitude is not None
        return (Site(latitude=self.asset.latitude, longitude=self.asset.longitude),)

    def replies(self, dataset: Dataset, since: datetime, until: datetime) -> Iterator[bytes]:
        """One document for all sites."""
        wanted = _VARIABLES if self.asset else (*_OF_EACH_SITE, _TEMPERATURE)
        query = {
            "latitude": ",".join(f"{site.latitude:.4f}" for site in self._sites),
            "longitude": ",".join(f"{site.longitude:.4f}" for site in self._sites),
            "hourly": ",".join(_VARIABLES[name] + ("" if dataset.is_live else _PAST_RUN) for name in wanted),
            # Both days are included, and the last hour's radiation is stamped with `until` itself.
            "start_date": f"{since:%Y-%m-%d}",
            "end_date": f"{until:%Y-%m-%d}",
            "timezone": "GMT",
            "wind_speed_unit": "ms",
            # By default an offshore site is moved to the nearest cell on land.
            "cell_selection": "nearest",
        }
        units = len(self._sites) * max((until - since) / timedelta(days=14), 1)
        spacing = {"all": _SECONDS_A_UNIT * units if self._is_free else 0.1}
        reply = (self.caller if dataset.is_live else self._history).get("/v1/forecast", query, spacing)
        if reply.status != 200:
            raise self.refusal(dataset, reply)
        yield reply.content

    def _upload(self, dataset: Dataset, content: bytes, zone: str | None = None) -> Upload:
        sites = [self._of_site(site) for site in self._documents(content)]
        series = sites[0] if self.asset else _of_zone(sites)
        now = instant(self.clock())
        for name, values in series.items():
            if dataset.is_live:
                series[name] = replace(values, known_at=np.full(len(values), now))[values.end > now]
            else:
                known_at: Array = values.end - _PAST_RUN_LEAD
                series[name] = replace(values, known_at=known_at)[known_at <= now]
        return Upload(series, [])

    def _documents(self, content: bytes) -> list[dict[str, Any]]:
        """Several sites come as a list, and one site alone."""
        try:
            found = json.loads(content)
        except (ValueError, RecursionError):
            found = None
        sites = found if isinstance(found, list) else [found]
        is_whole = all(isinstance(site, dict) and isinstance(site.get("hourly"), dict) for site in sites)
        if not is_whole or len(sites) != len(self._sites):
            mend = f"Check {self.url_variable} in the worker's environment."
            raise InvalidInput(f"{self.title}'s reply does not have each site's hours.", mend=mend)
        return sites

    def _of_site(self, site: dict[str, Any]) -> dict[str, PostedValues]:
        columns = [cells for name, cells in site["hourly"].items() if name != "time"]
        if not any(isinstance(cells, list) and set(map(type, cells)) - {type(None)} for cells in columns):
            raise NoData(f"{self.title} has no values for these days.", mend="Ask for later days.")
        # Named, since by itself the reader gives a plant only what drives its kind.
        named = [
            f"{header}:{name}"
            for name, variable in _VARIABLES.items()
            for header in (variable, variable + _PAST_RUN)
            if header in site["hourly"]
        ]
        options = ReadOptions(columns=",".join(named))
        return read_upload(
            json.dumps(site).encode(), area=self.area, asset=_ANY_PLANT, options=options
        ).series


def _of_zone(sites: list[dict[str, PostedValues]]) -> dict[str, PostedValues]:
    series = {
        site_series(number, variable): site[name]
        for number, site in enumerate(sites, 1)
        for name, variable in _OF_EACH_SITE.items()
        if name in site
    }
    if all(_TEMPERATURE in site for site in sites):
        # Only hours that every site has: a mean of fewer would jump.
        each = [site[_TEMPERATURE] for site in sites]
        starts, counts = np.unique(np.concatenate([values.start for values in each]), return_counts=True)
        each = [values[np.isin(values.start, starts[counts == len(each)])] for values in each]
        mean = np.mean([values.value for values in each], axis=0)
        series[_TEMPERATURE] = replace(each[0], value=mean.round(2))
    return series
