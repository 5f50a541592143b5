"""What is wrong with a file, gathered so that the user hears of several faults at once."""

from smg_verify.errors import InputError

_MOST_SHOWN = 10
_LONGEST_VALUE = 40


def quoted(value: str) -> str:
    """A user's text for a message: in quotes, on one line, and cut short."""
    return repr(value if len(value) <= _LONGEST_VALUE else value[:_LONGEST_VALUE] + "...")


def some(names: list[str], most: int = 5) -> str:
    """The first few of these, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def over_limit(where: str, most: int, things: str) -> InputError:
    return InputError(f"{where} is over the limit of {most:,} {things}. Split it into smaller files.")


class Problems:
    """The faults of one file. A file that is wrong throughout is given up early."""

    def __init__(self, where: str, row_word: str = "line") -> None:
        self.where = where
        self.row_word = row_word
        self._found: list[tuple[int, str]] = []

    def add(self, message: str, line: int = 0, column: str = "") -> None:
        if len(self._found) == _MOST_SHOWN:
            raise InputError(f"{self._text()}\n{self.where} has more problems. Mend these and try again.")
        place = [self.where, f"{self.row_word} {line}" if line else "", column]
        self._found.append((line, f"{', '.join(filter(None, place))}: {message}"))

    def raise_any(self) -> None:
        if self._found:
            raise InputError(self._text())

    def _text(self) -> str:
        return "\n".join(message for _, message in sorted(self._found, key=lambda found: found[0]))
