"""A request's errors for people: each with its file, line and asset, and what the field should hold."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml

from solvers import Request
from solvers.schema.base import FieldError

#: Larger files are written by programs, and are slow to read again.
MOST_BYTES = 300_000
#: The validator's own messages, which say what is wrong but not what the field is for.
_GENERIC = ("Field required", "Input should be")


def explained(errors: Sequence[FieldError], file: str) -> str:
    outline = _outline(file)
    schema = Request.model_json_schema()
    lines = []
    for error in errors:
        path = [part.replace("~1", "/").replace("~0", "~") for part in error.pointer.split("/")[1:]]
        place = ", ".join(["standard input" if file == "-" else file, *_whereabouts(outline, path)])
        lines.append(f"{place}: {error.pointer}: {error.detail}" if path else error.detail)
        if error.detail.startswith(_GENERIC) and (advice := _advice(schema, path, error.detail)):
            lines.append(f"  {advice}")
    return "\n".join(lines)


def _outline(file: str) -> yaml.Node | None:
    """The file's parts with their lines. JSON is read as the YAML that it nearly always is."""
    try:
        if Path(file).is_file() and Path(file).stat().st_size <= MOST_BYTES:
            root = yaml.compose(Path(file).read_bytes(), yaml.SafeLoader)
            case = _child(root, "request")
            return case[1] if case else root
    except (OSError, yaml.YAMLError, RecursionError):
        pass
    return None


def _child(node: yaml.Node | None, part: str) -> tuple[int, yaml.Node] | None:
    """The line and the node of a member or an item."""
    if isinstance(node, yaml.MappingNode):
        return next(
            ((key.start_mark.line + 1, value) for key, value in node.value if key.value == part), None
        )
    if isinstance(node, yaml.SequenceNode) and part.isdecimal() and int(part) < len(node.value):
        return node.value[int(part)].start_mark.line + 1, node.value[int(part)]
    return None


def _whereabouts(node: yaml.Node | None, path: list[str]) -> list[str]:
    """The line of the field, or of the part that lacks it, and the name of the asset that it is in."""
    line, name = None, None
    for depth, part in enumerate(path, 1):
        if (found := _child(node, part)) is None:
            line = line if depth == len(path) else None  # it came from a flag or another file
            break
        line, node = found
        if part.isdecimal() and (named := _child(node, "name")) and isinstance(named[1].value, str):
            name = named[1].value
    return [*([f"line {line}"] if line else []), *([f"in {name[:60]!r}"] if name else [])]


def _options(schema: dict[str, Any], models: dict[str, Any]) -> Iterator[dict[str, Any]]:
    if "$ref" in schema:
        yield models[schema["$ref"].rpartition("/")[2]]
    elif options := schema.get("anyOf") or schema.get("oneOf"):
        for option in options:
            yield from _options(option, models)
    else:
        yield schema


def _advice(root: dict[str, Any], path: list[str], detail: str) -> str | None:
    """The description and the example of the last field on the path."""
    name, field, schema = "", None, root
    for part in path:
        for option in _options(schema, root["$defs"]):
            if part in option.get("properties", ()):
                name, field = part, option["properties"][part]
                schema = field
                break
            inner = option.get("items") if part.isdecimal() else option.get("additionalProperties")
            if isinstance(inner, dict):
                schema = inner
                break
        else:
            return None
    if field is None:
        return None
    share = " For 95%, write 0.95." if detail.endswith("less than or equal to 1") else ""
    verb = "Add" if detail == "Field required" else "Correct"
    return f"{verb} {name}. {field['description']}{share} Example: {json.dumps(field['examples'][0])}"
