"""Config files as people save them. Values stay text until the schema says what they are.

YAML's own guesses would read `frames: 10:20` as 620, and a residue called NO as false.
"""

import re
from pathlib import Path
from typing import Any

import yaml

from solvclust.decoding import wide_encoding
from solvclust.errors import InputError
from solvclust.settings.schema import Settings


class _TextLoader(yaml.BaseLoader):
    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(problem=f"{key.value} is set twice", problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


def parse(text: str) -> Any:
    """YAML, with every scalar as text."""
    return yaml.load(text, _TextLoader)


def _decoded(data: bytes) -> str:
    try:
        return data.decode(wide_encoding(data) or "utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def read_config(path: Path) -> Settings:
    try:
        text = _decoded(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give the path of a config file.") from error
    # YAML forbids tabs where they indent or separate, and takes a no-break space for a letter.
    text = re.sub(r"\r\n?", "\n", text).replace("\t", "    ").replace("\xa0", " ").rstrip("\x1a")
    try:
        settings = parse(text)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}, line {mark.line + 1}" if mark else str(path)
        problem = getattr(error, "problem", None) or "this is no text"
        raise InputError(f"{place}: {problem}. Write one `setting: value` on each line.") from error
    if settings and not isinstance(settings, dict):
        raise InputError(f"{path}: no settings found. Write one `setting: value` on each line.")
    return dict(settings or {})
