"""API keys, what each may reach, and the audit."""

from services.access.authorisation import as_seen_by, reaches_job, reaches_network, without_other_names
from services.access.keys import KEY_ID_PATTERN, Audit, KeyRequest, Keys, digest_of

__all__ = [
    "KEY_ID_PATTERN",
    "Audit",
    "KeyRequest",
    "Keys",
    "as_seen_by",
    "digest_of",
    "reaches_job",
    "reaches_network",
    "without_other_names",
]
