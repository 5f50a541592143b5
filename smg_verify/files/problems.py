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


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def over_limit(where: str, most: int, things: str) -> InputError:
    return InputError(f"{where} is over the limit of {most:,} {things}. Split it into smaller files.")


class Problems:
    """The faults of one file. A file that is wrong throughout is given up early."""

    def __init__(self, where: str, row_word: str = "line") -> None:
        self.where = where
        self.row_word = row_word
        self._found: dict[str, int] = {}

    def add(self, message: str, line: int = 0, column: str = "") -> None:
        place = [self.where, f"{self.row_word} {line}" if line else "", column]
        text = f"{', '.join(filter(None, place))}: {message}"
        if len(self._found) == _MOST_SHOWN and text not in self._found:
            raise InputError(f"{self._text()}\n{self.where} has more problems. Mend these and try again.")
        self._found[text] = line

    def raise_any(self) -> None:
        if self._found:
            raise InputError(self._text())

    def _text(self) -> str:
        return "\n".join(sorted(self._found, key=self._found.__getitem__))
