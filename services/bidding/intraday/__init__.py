"""After the day-ahead gate: commitments, positions, and bids for the intraday auctions."""
