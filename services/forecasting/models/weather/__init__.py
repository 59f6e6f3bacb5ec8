"""From forecasts of the weather to a distribution of a plant's production."""
