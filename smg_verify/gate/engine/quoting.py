"""Commands as a user can paste them."""

import re
import shlex
import subprocess
import sys
from collections.abc import Iterable

# A terminal shows these as escapes, so they have to be written as escapes that a shell reads back.
_CONTROL = re.compile("[\0-\t\v-\x1f\x7f]")


def command_line(words: Iterable[str]) -> str:
    if sys.platform == "win32":
        return subprocess.list2cmdline(words)
    return " ".join(map(_quote, words))


def _quote(word: str) -> str:
    if not _CONTROL.search(word):
        return shlex.quote(word)
    plain = word.replace("\\", "\\\\").replace("'", "\\'")
    return "$'" + _CONTROL.sub(lambda match: f"\\x{ord(match[0]):02x}", plain) + "'"
