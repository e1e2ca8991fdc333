"""`python -m averted`, for machines where the `averted` command is not on the PATH."""

from averted.cli import main

if __name__ == "__main__":
    main()
