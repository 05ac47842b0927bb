"""The start of the `gridmerit` command, and of `python -m gridmerit`."""

from gridmerit import _private


def main() -> None:
    _private.put_other_programs_last()
    from gridmerit.cli import main as run_command

    run_command()


if __name__ == "__main__":
    main()
