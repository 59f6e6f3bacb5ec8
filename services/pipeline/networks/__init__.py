"""Networks of zones: their settings, and the job that simulates their prices."""
