"""What one upload may hold, so that its memory and time are bounded. docs/files.md states these."""

from prognostics.channels import MOST_CONDITIONS, MOST_SIGNALS
from wearline_files.errors import TooLarge, Unreadable

MEGABYTE = 1_000_000
BYTES = 200 * MEGABYTE
UNPACKED_BYTES = 1000 * MEGABYTE
FILES = 2_000
TABLES = 5_000
ROWS = 2_000_000
COLUMNS = 20_000
CELLS = 25_000_000
UNITS = 100_000


def check_bytes(count: int) -> None:
    if count > BYTES:
        raise TooLarge("The upload", f"{BYTES // MEGABYTE} MB")


def check_count(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise TooLarge("The upload", f"{limit:,} {things}")


def check_channels(count: int, role: str) -> None:
    """Of signals, or of conditions. The limit is a fleet's, so it is no use to split the upload."""
    most = MOST_SIGNALS if role == "signal" else MOST_CONDITIONS
    if count > most:
        message = f"That makes {count:,} {role}s, and a fleet takes {most}."
        raise Unreadable(f"too_many_{role}s", f"{message} Name fewer in {role}_columns.")


def check_shape(rows: int, columns: int) -> None:
    check_count(rows, ROWS, "rows")
    check_count(columns, COLUMNS, "columns")
    check_count(rows * columns, CELLS, "cells")
