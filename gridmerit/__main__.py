"""The start of the `gridmerit` command, and of `python -m gridmerit`."""

from gridmerit import _private


def main() -> None:
    _private.put_other_programs_last()
    _private.load(_private.COMMAND_LINE).main()


if __name__ == "__main__":
    main()
