"""`smg-verify check`: check proof files."""

from typing import Annotated

import typer
from typer import Argument


def check(
    files: Annotated[list[str], Argument(metavar="FILE...", help="From --proof, or from a report.")],
) -> None:
    """Check proof files in exact arithmetic. Exits 0 if all hold, 1 if one does not, 2 for another file."""
    from smg_verify import check_proof

    raise typer.Exit(check_proof.main(files))
