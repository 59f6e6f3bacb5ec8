"""What a solar plant's panels make of the forecast sky, by pvlib, from their site and orientation alone."""

import numpy as np

from services.forecasting.models.weather.sky import Sky
from services.market import MINUTE, Array, AssetSettings

USUAL_TILT = 30.0
_USUAL_TEMPERATURE = 15.0
_LOSS_PER_DEGREE = -0.004
_AFTER_LOSSES = 0.86


def panel_output(sky: Sky, starts: Array, asset: AssetSettings) -> Array:
    """Shares of capacity in the hours that begin at `starts`. The capacity is taken as the panels' peak."""
    # pvlib brings pandas and is slow to import. Only a plant with a site and little history needs it.
    import pandas as pd
    from pvlib import irradiance, pvsystem, solarposition, temperature

    assert asset.latitude is not None and asset.longitude is not None
    tilt = USUAL_TILT if asset.tilt is None else asset.tilt
    azimuth = (180.0 if asset.latitude >= 0 else 0.0) if asset.azimuth is None else asset.azimuth
    middles = pd.DatetimeIndex(starts + 30 * MINUTE, tz="UTC")
    sun = solarposition.get_solarposition(middles, asset.latitude, asset.longitude)
    zenith, level = sun["zenith"].to_numpy(), np.nan_to_num(sky.irradiance)
    parts = irradiance.erbs(level, zenith, middles.day_of_year.to_numpy())
    on_panels = irradiance.get_total_irradiance(
        tilt, azimuth, zenith, sun["azimuth"].to_numpy(), parts["dni"], level, parts["dhi"]
    )["poa_global"]
    cells = temperature.faiman(on_panels, np.nan_to_num(sky.temperature, nan=_USUAL_TEMPERATURE))
    power = _AFTER_LOSSES * pvsystem.pvwatts_dc(on_panels, cells, 1.0, _LOSS_PER_DEGREE)
    return np.asarray(power).clip(0, 1)
