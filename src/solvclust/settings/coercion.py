"""Values from a config file, a flag or Python, brought to the types that the schema names."""

import math
import os
import re
from collections.abc import Mapping
from typing import Any

import yaml

from solvclust.settings.config_file import parse
from solvclust.settings.schema import entries, one_value, types_of

_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


def _plain(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, tuple | range):
        return list(value)
    # NumPy's scalars and arrays.
    return value.tolist() if hasattr(value, "tolist") else value


def _unpacked(text: str, types: list[str]) -> Any:
    """A list or a table that was written on one line: `[1, 2]`, `{SOL: 6}` or `SOL=6,MOH=4`."""
    if "object" in types and "=" in text and not text.startswith(("{", "[")) and "string" not in types:
        text = "{" + text.replace("=", ": ") + "}"
    try:
        return parse(text) if text.startswith(("{", "[")) and text.endswith(("}", "]")) else text
    except yaml.YAMLError:
        return text


def _scalar(value: Any, schema: dict[str, Any], unset: str) -> Any:
    types = types_of(schema)
    if isinstance(value, str):
        word = value.strip().lower()
        if "null" in types and word in ("", "~", "null", "none", unset):
            return None
        if "boolean" in types or "enum" in schema:
            return _TRUTHS.get(word, word) if "boolean" in types else word
        if not ({"number", "integer"} & set(types) and _NUMBER.fullmatch(word)):
            return value
        value = float(word)
    if type(value) in (int, float):
        if not math.isfinite(value):
            return str(value)
        return float(value) if "number" in types or value != int(value) else int(value)
    return value


def _coerced(value: Any, schema: dict[str, Any], unset: str = "") -> Any:
    value, types = _plain(value), types_of(schema)
    if isinstance(value, str) and "string" not in types:
        value = _unpacked(value.strip(), types)
    if isinstance(value, Mapping) and "object" in types:
        inner = {key: schema.get("properties", {}).get(key, schema["additionalProperties"]) for key in value}
        return {str(key): _coerced(item, inner[key]) if inner[key] else item for key, item in value.items()}
    value = _scalar(value, schema, unset)
    if value is not None and set(types) <= {"array", "null"} and not isinstance(value, list):
        value = value.replace(",", " ").split() if isinstance(value, str) else [value]
    if isinstance(value, list) and "array" in types:
        return [_coerced(item, schema["items"]) for item in value]
    return value


def coerce(key: str, value: Any) -> Any:
    """What cannot be made to fit is returned as it is, for the schema to refuse."""
    entry, value = entries()[key], _plain(value)
    if entry.get("sweep"):
        value = _unpacked(value.strip(), []) if isinstance(value, str) else value
        if isinstance(value, list):
            return [_coerced(item, one_value(key), entry.get("unset", "")) for item in value]
    return _coerced(value, one_value(key), entry.get("unset", ""))
