"""API keys, what each may reach, and the audit."""

from services.access.authorisation import job_as_seen_by, problem_as_seen_by, reaches_job, reaches_network
from services.access.keys import KEY_ID_PATTERN, Audit, KeyRequest, Keys, digest_of

__all__ = [
    "KEY_ID_PATTERN",
    "Audit",
    "KeyRequest",
    "Keys",
    "digest_of",
    "job_as_seen_by",
    "problem_as_seen_by",
    "reaches_job",
    "reaches_network",
]
