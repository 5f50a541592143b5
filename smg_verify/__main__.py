"""`python -m smg_verify`."""

from smg_verify.cli.main import main

if __name__ == "__main__":
    main()
