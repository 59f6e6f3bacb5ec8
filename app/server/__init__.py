"""The processes behind `gatebid serve` and `gatebid worker`."""
