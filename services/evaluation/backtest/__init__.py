"""An asset's backtest: its bids replayed and settled."""
