"""The readers, in the order in which they are asked."""

from services.ingest.publishers.piece import Reader

READERS: tuple[Reader, ...] = ()
