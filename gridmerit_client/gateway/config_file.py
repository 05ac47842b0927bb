"""Reading the configuration's YAML file, and saying where it is wrong."""

from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from gridmerit_client.gateway.config import Config
from gridmerit_client.gateway.fields import BadConfig, Place, dotted

_MERGE = "tag:yaml.org,2002:merge"


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, of which YAML would keep the last. Every key is text."""

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node, seen = super().compose_mapping_node(anchor), set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.tag != _MERGE:
                if key.value in seen:
                    problem = f"The key '{key.value}' is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
                key.tag = self.DEFAULT_SCALAR_TAG
        return node

    def construct_decimal(self, node: yaml.ScalarNode) -> int:
        """Manuals write addresses as 0100, which YAML would read as octal."""
        return int(node.value) if node.value.isdecimal() else self.construct_yaml_int(node)


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_decimal)


def load(file: Path) -> Config:
    try:
        content = file.read_bytes()
        document = yaml.load(content, _Loader)
    except OSError as error:
        raise BadConfig(f"Cannot read {file}: {error.strerror}.") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise BadConfig(f"{file}{line}: {error.problem}") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise BadConfig(f"{file} is not YAML: {error}") from None
    if not isinstance(document, dict):
        raise BadConfig(f"{file} must be a mapping, with the keys site and devices.")
    try:
        return Config.model_validate(
            {"state_file": f"{file.stem}.db", **document}, context={"folder": file.absolute().parent}
        )
    except ValidationError as error:
        root = yaml.compose(content, _Loader)
        assert root is not None
        faults = [
            f"{file}, line {_line(root, fault['loc'])}: {dotted(fault['loc'])}: {_cause(fault['msg'])}"
            for fault in error.errors()
        ]
        raise BadConfig("\n".join(faults)) from None


def _cause(message: str) -> str:
    if message.startswith("Input should be a valid dictionary"):
        return "Must be a mapping of keys to values"
    return "Is required" if message == "Field required" else message.removeprefix("Value error, ")


def _line(node: yaml.Node, place: Place) -> int:
    """Of the field, or of the part that lacks it."""
    line: int = node.start_mark.line
    for part in place:
        members = node.value if isinstance(node, yaml.MappingNode) else []
        if not (found := [(key, value) for key, value in members if key.value == part]):
            break
        line, node = found[0][0].start_mark.line, found[0][1]
    return line + 1
