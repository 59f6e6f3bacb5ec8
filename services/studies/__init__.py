"""Studies that look further than the next gate. Each has its models, its service and its jobs."""

from services.studies.screening import limit_spikes

__all__ = ["limit_spikes"]
