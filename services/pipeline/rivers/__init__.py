"""Rivers: their inputs, the jobs that solve their bids, and their plans."""
