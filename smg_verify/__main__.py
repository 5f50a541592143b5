"""The command `smg-verify`, also run as `python -m smg_verify`."""

import os
import sys
import tempfile

from smg_verify.errors import report_our_fault


def main() -> None:
    """A dependency that fails as it is imported must not look like a failed check."""
    try:
        from smg_verify.cli.main import main as run
    except Exception as error:
        sys.exit(report_our_fault(error))
    # Hypothesis would leave a cache in the user's folder.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ.setdefault("HYPOTHESIS_STORAGE_DIRECTORY", folder)
        run()


if __name__ == "__main__":
    main()
