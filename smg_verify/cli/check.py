"""`smg-verify check`: check proof files."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from os.path import isfile
from typing import Annotated

import typer
from typer import Argument

from smg_verify.cli import options
from smg_verify.cli.console import OutputClosed, progress
from smg_verify.parallel import run_each


def check(
    files: Annotated[list[str], Argument(metavar="FILE...", help="From --proof, or from a report.")],
    jobs: options.Jobs = None,
) -> None:
    """Check proof files in exact arithmetic. Exits 0 if all hold, 1 if one does not, 2 for another file."""
    from smg_verify.check_proof import Checked, Entry, check_entry, main, read_entries

    # A pipe can be read only once.
    can_count = all(map(isfile, files))
    count = sum(1 for _ in read_entries(files)) if can_count else None

    def check_all(entries: Iterable[Entry]) -> Iterator[Checked]:
        stream = cleanup.enter_context(closing(run_each(check_entry, entries, count=count, jobs=jobs)))
        for checked in stream:
            yield checked
            advance()

    try:
        with progress("Checking proofs", count) as advance, ExitStack() as cleanup:
            status = main(files, check_all)
    except BrokenPipeError:
        raise OutputClosed from None
    raise typer.Exit(status)
