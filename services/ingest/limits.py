"""How much one post may hold. Ten years of quarter-hours in twenty series are 350,640 rows, 7.4M cells."""

from services.errors import TooLarge

MAX_BODY_BYTES = 256 * 2**20
MAX_UNPACKED_BYTES = 512 * 2**20
MAX_MEMBERS = 5_000
MAX_PACKINGS = 3
MAX_NESTING = 32
MAX_ROWS = 4_000_000
MAX_COLUMNS = 1_000
MAX_LABELS = 5_000
MAX_CELLS = 20_000_000
MAX_ELEMENTS = 5_000_000
MAX_LINE_BYTES = 2**20

SPLIT_THE_POST = "Post it in parts, such as a year at a time."


def check_size(*, rows: int, columns: int) -> None:
    """A reader calls this before it builds columns: a few sparse rows can stand for very many cells."""
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise TooLarge(
            f"The table has {rows:,} rows of {columns:,} columns; "
            f"a post takes {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells.",
            mend=SPLIT_THE_POST,
        )


def check_unpacked(size: int, most: int | None = None) -> None:
    """Refuse more bytes than `most`, which is by default what any post may unpack to."""
    if size > (most or MAX_UNPACKED_BYTES):
        mend = "Send the table alone." if most else SPLIT_THE_POST
        raise TooLarge(f"Unpacked, the upload is over {(most or MAX_UNPACKED_BYTES) >> 20} MiB.", mend=mend)


def check_count(count: int, most: int, things: str) -> None:
    if count > most:
        raise TooLarge(f"The upload has over {most:,} {things}.", mend=SPLIT_THE_POST)
