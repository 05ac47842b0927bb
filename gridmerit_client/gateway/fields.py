"""What the parts of the configuration share: the base model, paths, secrets, and the ways to refuse."""

import difflib
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, NoReturn

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import InitErrorDetails, PydanticCustomError

#: The keys that lead to a field.
Place = tuple[str | int, ...]


class BadConfig(Exception):
    """Its message names each field at fault, and the cause."""


def dotted(place: Place) -> str:
    return ".".join(map(str, place))


def refuse(place: Place, cause: str) -> NoReturn:
    """From a validator, at a place below its model."""
    kind = PydanticCustomError("invalid", "{cause}", {"cause": cause})
    raise ValidationError.from_exception_data("config", [InitErrorDetails(type=kind, loc=place, input=None)])


def suggest(word: str, known: Iterable[str]) -> str:
    names = list(known)
    if close := difflib.get_close_matches(word, names, n=1):
        return f"Did you mean '{close[0]}'?"
    return f"Known: {', '.join(names) or 'none'}."


class Part(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _has_only_known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                refuse((str(key),), f"Unknown key. {suggest(str(key), cls.model_fields)}")
        return given


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / path.expanduser()


def _readable(path: Path) -> Path:
    try:
        path.open("rb").close()
    except OSError as error:
        raise ValueError(f"Cannot read {path}: {error.strerror}") from None
    return path


def _printable(name: str) -> str:
    if not name.isprintable():
        raise ValueError("Must have only printable characters")
    return name


Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_printable)]
Port = Annotated[int, Field(ge=1, le=65_535)]
Seconds = Annotated[float, Field(gt=0, le=86_400)]
#: Relative to the configuration's folder.
LocalPath = Annotated[Path, AfterValidator(_beside_the_file)]
File = Annotated[LocalPath, AfterValidator(_readable)]


def secret(name: str, variable: str | None, file: Path | None) -> str | None:
    """From the fields NAME_env and NAME_file, since a configuration gets copied and shown."""
    if variable and file:
        refuse((f"{name}_file",), f"Give only one of {name}_env and {name}_file")
    if file:
        return file.read_text("utf-8").strip()
    if variable and not os.environ.get(variable):
        refuse((f"{name}_env",), f"The environment variable {variable} is not set")
    return os.environ[variable] if variable else None
