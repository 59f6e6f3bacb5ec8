"""The access settings, which `gatebid serve` hands to its gateways through the environment."""

import os
import re
from dataclasses import asdict, dataclass
from typing import Self

from services.errors import InvalidInput

_HOST = re.compile(r"(\*\.)?[a-z0-9_.-]+|[0-9a-f]*:[0-9a-f]*:[0-9a-f:.]*")
_ORIGIN = re.compile(r"https?://([a-z0-9_.-]+|\[[0-9a-f:.]+\])(:[0-9]+)?")


@dataclass(frozen=True)
class AccessSettings:
    allowed_hosts: tuple[str, ...] = ()
    cors_origins: tuple[str, ...] = ()
    rate_limit: int = 100
    """Requests a second for each key."""
    job_limit: int = 20
    """Queued or running jobs for each key."""
    key_required: bool = False
    """Stay closed even on a database without keys, such as one restored under a running server."""
    demo_digest: str = ""
    """Of the secret with which `serve --demo` reads the bid that it prints."""

    def __post_init__(self) -> None:
        for host in self.allowed_hosts:
            if not _HOST.fullmatch(host):
                mend = "Give --allowed-host a name without scheme or port, such as bids.example.com."
                raise InvalidInput(f"{host!r} is no host name.", mend=mend)
        for origin in self.cors_origins:
            if not _ORIGIN.fullmatch(origin):
                mend = (
                    "Give --cors-origin a scheme and a host with no path, such as https://desk.example.com."
                )
                raise InvalidInput(f"{origin!r} is no origin.", mend=mend)

    @classmethod
    def from_environment(cls) -> Self:
        return cls(
            allowed_hosts=listed(os.environ.get("GATEBID_ALLOWED_HOSTS", "")),
            cors_origins=listed(os.environ.get("GATEBID_CORS_ORIGINS", "")),
            rate_limit=int(os.environ.get("GATEBID_RATE_LIMIT") or cls.rate_limit),
            job_limit=int(os.environ.get("GATEBID_JOB_LIMIT") or cls.job_limit),
            key_required=os.environ.get("GATEBID_KEY_REQUIRED") == "True",
            demo_digest=os.environ.get("GATEBID_DEMO_DIGEST", ""),
        )

    def as_environment(self) -> dict[str, str]:
        return {
            f"GATEBID_{name.upper()}": " ".join(value) if isinstance(value, tuple) else str(value)
            for name, value in asdict(self).items()
        }


def listed(*texts: str) -> tuple[str, ...]:
    """The entries of lists that commas or spaces divide."""
    return tuple(" ".join(texts).lower().replace(",", " ").split())
