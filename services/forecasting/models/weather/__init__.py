"""From forecasts of the wind to a distribution of a farm's production."""
