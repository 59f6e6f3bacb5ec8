"""The errors that the client and the server share, so that one `except` catches either's."""

from collections.abc import Iterable
from typing import Any, ClassVar, Literal, NamedTuple


class Hint(NamedTuple):
    """A sentence that names another area, asset or network, for callers who may know of that one."""

    kind: Literal["area", "asset", "network"]
    name: str
    sentence: str


class GatebidError(Exception):
    """What went wrong (`cause`), where (`field`, `row`) and what to do about it (`mend`).

    Other areas and assets than the caller gave are named in `hints` alone. The gateway puts the first hint
    that the caller's key reaches before the remedy.
    """

    code: ClassVar[str] = "internal-error"
    title: ClassVar[str] = "Internal error"
    status: ClassVar[int] = 500

    def __init__(
        self,
        cause: str,
        *,
        mend: str,
        field: str | None = None,
        row: int | None = None,
        hints: Iterable[Hint] = (),
    ) -> None:
        place = "" if row is None else f"Row {row}: "
        super().__init__(f"{place}{cause} {mend}")
        self.cause, self.mend, self.field, self.row = cause, mend, field, row
        self.hints = tuple(hints)

    def problem(self) -> dict[str, Any]:
        """The error as an RFC 9457 problem document."""
        members = {
            "type": f"urn:gatebid:problem:{self.code}",
            "title": self.title,
            "status": self.status,
            "detail": str(self),
            "field": self.field,
            "row": self.row,
            "mend": self.mend,
            "hints": [hint._asdict() for hint in self.hints] or None,
        }
        return {name: value for name, value in members.items() if value is not None}

    @staticmethod
    def from_problem(problem: dict[str, Any]) -> "GatebidError":
        """The inverse of `problem`, for an error that another process met."""
        code, mend, row = problem["type"].rpartition(":")[2], problem["mend"], problem.get("row")
        kinds = {vars(kind).get("code"): kind for kind in GatebidError.__subclasses__()}
        cause = problem["detail"].removesuffix(f" {mend}").removeprefix(f"Row {row}: ")
        hints = [Hint(**hint) for hint in problem.get("hints", ())]
        return kinds.get(code, GatebidError)(
            cause, mend=mend, field=problem.get("field"), row=row, hints=hints
        )


class InvalidInput(GatebidError):
    """Something that the caller gave cannot be used."""

    code, title, status = "invalid-input", "Invalid input", 422
