"""The one error that a file can cause."""

import re
from collections.abc import Iterable

#: A cause spells an option as a flag. The second group is the space before a value.
_FLAG = re.compile(r'(?<= )--([a-z]+(?:-[a-z]+)?)( (?=[A-Z0-9"]|inside|start))?')
_SWITCHES = ("hold", "readings")


class FileError(ValueError):
    """Says what is wrong and, where one exists, which option settles it and with what values."""

    def __init__(self, cause: str, option: str | None = None, *choices: str) -> None:
        super().__init__(cause)
        self.cause, self.option, self.choices = cause, option, choices

    def explained(self, *, flags: bool = False) -> str:
        """The option is spelled as in a query or a request file, or else as a command-line flag."""
        cause = self.cause if flags else without_flags(self.cause)
        if not self.option or not self.choices:
            return cause
        name = f"--{self.option.replace('_', '-')} " if flags else f"{self.option}="
        settings = [name + argument(choice) for choice in self.choices]
        return f"{cause} Give {' or '.join(settings)}."

    def __str__(self) -> str:
        return self.explained()


class TooLarge(FileError):
    """The file is past a limit."""


def without_flags(text: str) -> str:
    """With each option spelled as in a query or a request file."""
    return _FLAG.sub(
        lambda flag: (
            flag[1].replace("-", "_") + ("=true" if flag[1] in _SWITCHES else "=" if flag[2] else "")
        ),
        text,
    )


def argument(text: str) -> str:
    """An option's value, in quotes if a shell would need them."""
    return text if re.fullmatch(r"[\w+./:=,-]+", text) else f'"{text}"'


def quoted(text: str) -> str:
    """A file's own text, short and printable enough for a message."""
    return repr(text if len(text) <= 80 else text[:77] + "...")


def listed(texts: Iterable[str], most: int = 20) -> str:
    names = list(texts)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(quoted(name) for name in names[:most]) + rest
