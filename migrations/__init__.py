"""Alembic migrations. They ship in the wheel, so that `gatebid serve` can run them."""
