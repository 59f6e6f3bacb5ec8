"""The errors that the client and the server share, so that one `except` catches either's."""

from typing import Any, ClassVar


class GatebidError(Exception):
    """What went wrong (`cause`), where (`field`, `row`) and what to do about it (`mend`)."""

    code: ClassVar[str] = "internal-error"
    title: ClassVar[str] = "Internal error"
    status: ClassVar[int] = 500

    def __init__(self, cause: str, *, mend: str, field: str | None = None, row: int | None = None) -> None:
        place = "" if row is None else f"Row {row}: "
        super().__init__(f"{place}{cause} {mend}")
        self.cause, self.mend, self.field, self.row = cause, mend, field, row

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
        }
        return {name: value for name, value in members.items() if value is not None}

    @staticmethod
    def from_problem(problem: dict[str, Any]) -> "GatebidError":
        """The inverse of `problem`, for an error that another process met."""
        code, mend, row = problem["type"].rpartition(":")[2], problem["mend"], problem.get("row")
        kind = next((kind for kind in GatebidError.__subclasses__() if kind.code == code), GatebidError)
        cause = problem["detail"].removesuffix(f" {mend}").removeprefix(f"Row {row}: ")
        return kind(cause, mend=mend, field=problem.get("field"), row=row)


class InvalidInput(GatebidError):
    """Something that the caller gave cannot be used."""

    code, title, status = "invalid-input", "Invalid input", 422
