"""A cell is text. These kinds of text remember what a container knew of it."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

Row = tuple[int, list[str]]
"""A row's number in its file, and its cells."""


class Sheet(NamedTuple):
    """One way to read a source: with one separator, or from one sheet of a workbook."""

    rows: Iterator[Row]
    separator: str | None = None
    name: str | None = None


class Stored(str):
    """A number that was stored as one, and so has no spelling to doubt."""


class Merged(str):
    """The text of the cell above, with which this one is merged."""


class Unsaved(str):
    """A formula that has no saved value."""


def time_text(value: date | time | timedelta) -> str:
    """ISO 8601 to the nearest second, since a time filled down a column drifts by milliseconds."""
    if isinstance(value, datetime):
        moment = (value + timedelta(milliseconds=500)).replace(microsecond=0)
        return moment.isoformat(timespec="seconds" if moment.second else "minutes")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, time):
        value = datetime.combine(date.min, value, None) - datetime.min
    minutes, seconds = divmod(round(value.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
