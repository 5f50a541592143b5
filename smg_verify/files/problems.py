"""What is wrong with a file, gathered so that the user hears of several faults at once."""

from smg_verify.errors import Fault, InputError, Remedy

BY_HAND = "No option can help: reshape the table with pandas, and give read_markets the DataFrame."
_MOST_SHOWN = 10
_LONGEST_VALUE = 40


def quoted(value: str) -> str:
    """A user's text for a message: in quotes, on one line, and cut short."""
    return repr(value if len(value) <= _LONGEST_VALUE else value[:_LONGEST_VALUE] + "...")


def some(names: list[str], most: int = 5) -> str:
    """The first few of these, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def check_limit(where: str, count: float, most: float, things: str) -> None:
    if count > most:
        raise InputError(f"{where} is over the limit of {most:,.10g} {things}. Read less of it at a time.")


class Problems:
    """The faults of one file. A file that is wrong throughout is given up early."""

    def __init__(self, where: str, row_word: str = "line") -> None:
        self.where = where
        self.row_word = row_word
        self._found: dict[str, tuple[int, Fault]] = {}

    def add(self, message: str, line: int = 0, column: str = "", *remedies: Remedy) -> None:
        place = [self.where, f"{self.row_word} {line}" if line else "", column]
        cause = f"{', '.join(filter(None, place))}: {message}"
        if len(self._found) == _MOST_SHOWN and cause not in self._found:
            self.raise_any(Fault(f"{self.where} has more problems. Mend these and try again."))
        self._found[cause] = line, Fault(cause, remedies)

    @property
    def last_line(self) -> int:
        return max((line for line, _ in self._found.values()), default=0)

    def raise_any(self, *last: Fault) -> None:
        if self._found:
            by_line = sorted(self._found.values(), key=lambda found: found[0])
            raise InputError(faults=[*(fault for _, fault in by_line), *last])
