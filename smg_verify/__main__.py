"""The command `smg-verify`, also run as `python -m smg_verify`."""

import sys

from smg_verify.errors import report_our_fault


def main() -> None:
    """A dependency that fails as it is imported must not look like a failed check."""
    try:
        from smg_verify.cli.main import main as run
    except Exception as error:
        sys.exit(report_our_fault(error))
    run()


if __name__ == "__main__":
    main()
