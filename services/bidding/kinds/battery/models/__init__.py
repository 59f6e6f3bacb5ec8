"""A battery's limits, and the schedules, spread blocks and reserve prices that keep within them."""
