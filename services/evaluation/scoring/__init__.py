"""An area's backtest: its forecasts and scenarios scored."""
