"""YAML read as its writer meant it, with the file and line of every key and item.

PyYAML's own loader takes the record 017 for octal, `no` for false and 1e-4 for text, keeps the last
of two equal keys in silence, and forgets the lines.
"""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from cpdbench.core.errors import InputError
from cpdbench.formats.text import marked_encoding

MOST_VALUES = 200_000  # once aliases are expanded
MOST_DEPTH = 30

_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,29}")
_FRACTION = re.compile(r"[-+]?(?:(?:[0-9]+\.[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+)")
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_UNDECODED = "\ufffd"


class YamlMapping(dict[str, Any]):
    def __init__(self, place: str) -> None:
        self.place = place
        self.places: dict[str, str] = {}

    def error(self, key: str | None, message: str) -> InputError:
        return InputError(message, place=self.places.get(key or "", self.place))

    def put(self, key: str, value: object, place: str) -> None:
        self[key], self.places[key] = value, place

    def changed(self, /, **values: object) -> "YamlMapping":
        """Give a copy with these values. A key that it has keeps its line."""
        copy = YamlMapping(self.place)
        for key, value in {**self, **values}.items():
            copy.put(key, value, self.places.get(key, self.place))
        return copy

    def only(self, key: str, items: Iterable["YamlMapping"]) -> "YamlMapping":
        """Make a mapping at the same place, which holds nothing but these `items` under `key`."""
        return YamlMapping(self.place).changed(**{key: YamlList.of(items, self.place)})

    def split_off(self, keys: Iterable[str]) -> "YamlMapping":
        """Remove those of the keys that it has, and return them as a mapping of their own."""
        part = YamlMapping(self.place)
        for key in [key for key in keys if key in self]:
            part.put(key, self.pop(key), self.places.get(key, self.place))
        return part


class YamlList(list[Any]):
    def __init__(self) -> None:
        self.places: list[str] = []

    @classmethod
    def of(cls, items: Iterable[object], place: str) -> "YamlList":
        """Make a list of `items`. Those that do not know their own place get this `place`."""
        listed = cls()
        listed += items
        listed.places = [getattr(item, "place", place) for item in listed]
        return listed


class Fraction(float):
    """A number that remembers its spelling, in case it is a name such as 1.10."""

    def __init__(self, text: str) -> None:
        self._text = text

    def __str__(self) -> str:
        return self._text


def plain(value: object) -> Any:
    """Copy a value into Python's own types, without the lines."""
    return json.loads(json.dumps(value))


def reads_as_text(text: str) -> bool:
    """Say whether this is read back as text when it is written without quotes."""
    return not (_WHOLE.fullmatch(text) or _FRACTION.fullmatch(text) or text.lower() in _WORDS)


def read_yaml(path: Path, shown: str) -> object:
    """Read the file's one document. `shown` is its name in messages."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{shown}: {error.strerror}") from None
    encoding = marked_encoding(content) or "utf-8"
    # Undecodable bytes do no harm in a comment. No-break spaces come with text pasted from a page.
    text = content.decode(encoding, errors="replace").replace("\xa0", " ").lstrip("\ufeff")
    return parse_yaml(text, shown)


def parse_yaml(text: str, shown: str) -> object:
    try:
        node = yaml.compose(text, yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        raise InputError(_explain(error, shown, text)) from None
    except yaml.YAMLError:
        raise InputError(f"{shown}: this is not a YAML file; save it as UTF-8 text") from None
    except RecursionError:
        raise InputError(f"{shown}: it is nested too deeply") from None
    return None if node is None else _Converter(shown).value(node, 0)


def _explain(error: yaml.MarkedYAMLError, shown: str, text: str) -> str:
    mark = error.problem_mark or error.context_mark
    assert mark is not None
    problem = str(error.problem)
    if text[mark.index : mark.index + 1] == "\t":
        problem = "it has a tab; use spaces"
    elif error.context and error.context_mark and error.context_mark.line != mark.line:
        problem += f" ({error.context} from line {error.context_mark.line + 1})"
    return f"{shown}:{mark.line + 1}: this is not valid YAML: {problem}"


class _Converter:
    def __init__(self, shown: str) -> None:
        self._shown = shown
        self._seen = 0

    def value(self, node: yaml.Node, depth: int) -> object:
        self._seen += 1
        if self._seen > MOST_VALUES:
            raise InputError(f"{self._shown}: its aliases and lists expand to over {MOST_VALUES:,} values")
        if depth > MOST_DEPTH:
            raise InputError(f"{self._place(node)}: this is nested too deeply, or an alias holds itself")
        if isinstance(node, yaml.MappingNode):
            return self._table(node, depth)
        if isinstance(node, yaml.ScalarNode):
            return self._scalar(node)
        items = YamlList()
        for item in node.value:
            items.append(self.value(item, depth + 1))
            items.places.append(self._place(item))
        return items

    def _scalar(self, node: yaml.ScalarNode) -> object:
        text: str = node.value
        if _UNDECODED in text:
            raise InputError(f"{self._place(node)}: this line is not UTF-8; save the file as UTF-8")
        if node.style:  # quoted
            return text
        if _WHOLE.fullmatch(text):
            return int(text)
        return Fraction(text) if _FRACTION.fullmatch(text) else _WORDS.get(text.lower(), text)

    def _table(self, node: yaml.MappingNode, depth: int) -> YamlMapping:
        table = YamlMapping(self._place(node))
        for key_node, value_node in node.value:
            place = self._place(key_node)
            if not isinstance(key_node, yaml.ScalarNode):
                raise InputError(f"{place}: a key must be a plain name")
            key = key_node.value
            if key in table:
                raise InputError(f'{place}: the key "{key}" is repeated; it is also at {table.places[key]}')
            table.put(key, self.value(value_node, depth + 1), place)
        merged = table.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, YamlMapping):
                raise table.error("<<", "<< merges only keys and values")
            for key in (key for key in other if key not in table):
                table.put(key, other[key], other.places[key])
        return table

    def _place(self, node: yaml.Node) -> str:
        return f"{self._shown}:{node.start_mark.line + 1}"
