"""The places whose weather stands for a zone's wind and solar output, and the names of their series."""

import re
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

MOST_SITES = 8
SITE_SERIES = re.compile(rf"site[1-{MOST_SITES}]_(wind_speed|irradiance)")

Latitude = Annotated[float, Field(ge=-90, le=90, description="Degrees north.")]
Longitude = Annotated[float, Field(ge=-180, le=180, description="Degrees east. West is negative.")]


class Site(BaseModel):
    """A place on the map."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    latitude: Latitude
    longitude: Longitude


# Rough positions in each zone's regions of wind and solar plants. Their weights are learnt.
_PRESET_SITES = {
    "DK1": ((55.6, 7.7), (56.3, 8.4), (57.1, 9.4), (56.6, 11.2), (55.2, 9.4)),
    "DK2": ((54.6, 11.6), (55.0, 12.9), (55.6, 11.5)),
    "FI": ((62.5, 21.6), (64.3, 24.3), (65.8, 25.3), (60.8, 24.5)),
    "NO1": ((60.7, 12.0), (61.2, 11.6), (59.5, 11.3)),
    "NO2": ((58.6, 6.0), (58.6, 6.8), (59.3, 5.4)),
    "NO3": ((64.1, 10.3), (63.5, 9.2), (62.0, 5.3)),
    "NO4": ((69.6, 18.2), (65.9, 13.0), (70.7, 28.9)),
    "NO5": ((60.6, 5.1), (61.1, 6.5)),
    "SE1": ((65.4, 20.5), (64.9, 20.0), (67.2, 21.0)),
    "SE2": ((63.6, 16.0), (62.4, 16.3), (63.9, 18.6), (61.5, 15.8)),
    "SE3": ((58.3, 12.8), (58.3, 15.1), (60.6, 15.9), (57.2, 18.3), (59.5, 17.3)),
    "SE4": ((55.8, 13.2), (56.8, 12.9), (56.8, 16.2)),
    "AT": ((47.9, 16.9), (48.5, 16.6), (48.2, 14.2), (47.0, 15.5)),
    "BE": ((51.6, 2.9), (51.0, 3.7), (50.5, 4.5), (50.7, 5.5)),
    "BG": ((43.5, 28.3), (42.2, 24.6), (42.4, 26.3)),
    "CZ": ((50.5, 13.3), (49.0, 16.5), (49.8, 17.5), (49.8, 14.5)),
    "DE-LU": ((54.2, 6.8), (54.4, 9.3), (52.8, 8.0), (53.2, 13.3), (51.7, 11.8), (50.8, 7.2), (48.7, 11.9)),
    "EE": ((58.6, 24.5), (59.4, 26.8), (58.3, 26.6)),
    "ES": ((43.2, -7.8), (42.2, -4.0), (41.5, -1.1), (39.1, -2.2), (38.8, -6.3), (36.9, -5.7)),
    "FR": ((50.0, 2.6), (48.7, 4.4), (47.6, -2.4), (47.5, 1.5), (44.5, -0.5), (43.4, 3.2)),
    "GR": ((38.2, 24.2), (38.4, 22.9), (41.1, 25.7), (40.4, 21.9)),
    "HR": ((44.1, 15.8), (43.6, 16.6), (45.6, 17.5)),
    "HU": ((47.7, 17.4), (47.7, 20.6), (46.5, 19.0)),
    "LT": ((55.6, 21.6), (56.1, 23.0), (54.9, 24.3)),
    "LV": ((57.2, 21.7), (56.7, 24.3)),
    "NL": ((52.3, 4.0), (51.7, 3.3), (52.6, 5.6), (53.3, 6.8), (51.6, 5.5)),
    "PL": ((54.2, 16.2), (53.9, 19.2), (52.4, 17.6), (51.2, 16.2), (50.9, 21.5)),
    "PT": ((41.3, -7.9), (40.2, -7.8), (39.1, -9.1), (37.7, -8.0)),
    "RO": ((44.6, 28.5), (45.5, 27.7), (44.3, 25.3), (46.3, 22.5)),
    "SI": ((46.4, 15.6), (45.8, 14.1)),
    "SK": ((48.1, 17.9), (48.4, 20.2)),
    "IT-NORD": ((44.8, 7.7), (45.3, 10.0), (45.4, 11.9), (44.4, 9.5)),
    "IT-CNOR": ((43.3, 10.8), (43.4, 13.3)),
    "IT-CSUD": ((41.1, 15.2), (42.0, 14.4), (42.3, 11.8)),
    "IT-SUD": ((41.3, 15.5), (40.8, 16.0), (40.5, 17.8)),
    "IT-CALA": ((38.8, 16.4), (39.1, 17.0)),
    "IT-SICI": ((37.8, 12.7), (37.7, 13.8), (37.2, 14.7)),
    "IT-SARD": ((40.7, 8.5), (40.6, 9.2), (39.5, 8.7)),
    "IE": ((52.1, -9.2), (53.9, -9.3), (54.7, -7.4), (52.7, -7.0), (53.5, -6.6)),
    "CH": ((47.2, 7.0), (47.3, 8.5), (46.3, 7.4)),
    "GB": ((58.1, -2.9), (55.5, -4.0), (53.9, 1.8), (54.0, -3.5), (51.9, 1.7), (51.2, -2.2)),
}


def preset_sites(preset: str | None) -> tuple[Site, ...]:
    """A zone's weather sites. An area without a preset has none."""
    places = _PRESET_SITES.get(preset or "", ())
    return tuple(Site(latitude=north, longitude=east) for north, east in places)


def site_series(number: int, variable: str) -> str:
    """The area's series of `wind_speed` or `irradiance` forecasts at a site, counted from 1."""
    return f"site{number}_{variable}"
