"""JSON, JSON lines and printed Python as plain values. The text is parsed, and nothing in it is run.

`ast.literal_eval` will not do: it knows neither Counter(...) nor numpy's [1 0 1], and is slow on long texts.
"""

import json
import re
from contextlib import suppress
from typing import Any

from camera_hw.errors import InputError, printable

MAX_DEPTH = 40
MAX_TOKENS = 5_000_000

# Comments, and a label such as `counts =`, may come first.
_START = re.compile(
    r"\s*+(?:#.*\n\s*+)*+(?:[A-Za-z_][\w ]{0,40}[:=]\s*+)?"
    r"(?=[\[{(]|[A-Za-z_][\w.]{0,80}\([\[{(<]|[A-Z]\w+\(\w+=)"
)
_ROW_AND_COUNT = re.compile(r"[\[(][^\[\]()\n]*+[\])][,;:\t ]++[0-9]")
_TOKEN = re.compile(
    r"""(?:\s++|\#.*)*+(?:
    (?P<bits>\[\s*+(?:[01](?:\.0?)?(?:,\s*+|\s++|(?=\])))++\])
    |[bu]?(?P<text>'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+")
    |(?P<number>[-+]?[0-9]{1,300}+(?:\.[0-9]*+)?(?:[eE][-+]?[0-9]+)?(?![0-9]))
    |<[\w.]+:\ '(?P<enum>[^'\n]*)'>
    |(?P<kind><class\ '[\w.]+'>)
    |(?P<name>[A-Za-z_][\w.]*+[(=]?)
    |(?P<mark>\.\.\.|\S|\Z))""",
    re.VERBOSE,
)
_BITS = bytes.maketrans(b"01", b"\0\1")
_CONSTANTS = {"true": True, "false": False, "none": None, "null": None, "nan": None}
_MAPPINGS = re.compile(r"Counter|OrderedDict|defaultdict|dict")
_WRAPPERS = re.compile(
    r"array|matrix|tensor|list|tuple|Decimal|str_?|bytes_|bool_?|u?int\d*|float\d*|dict_items"
)
_CLOSING = {"[": "]", "(": ")", "{": "}"}


class Repeating(dict[Any, Any]):
    """A mapping that lists a key twice. `pairs` keeps what a dict would drop."""

    pairs: list[tuple[Any, Any]]


def mapping_of(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    if len(mapping := dict(pairs)) == len(pairs):
        return mapping
    repeating = Repeating(mapping)
    repeating.pairs = pairs
    return repeating


def is_literal(text: str) -> bool:
    start = _START.match(text)
    return bool(start and not _ROW_AND_COUNT.match(text, start.end()))


def parse_literal(text: str, name: str) -> Any:
    """The value of a text. Several values, as in JSON lines, come as a list."""
    start = _START.match(text)
    assert start
    with suppress(ValueError, RecursionError):
        return json.loads(text[start.end() :], object_pairs_hook=mapping_of)
    with suppress(ValueError, RecursionError):
        lines = text[start.end() :].split("\n")
        return [json.loads(line, object_pairs_hook=mapping_of) for line in lines if line.strip()]
    values, _ = _Parser(text, name, start.end()).items("", 0)
    return values[0] if len(values) == 1 else values


class _Parser:
    def __init__(self, text: str, name: str, start: int) -> None:
        self.text, self.name = text, name
        self.tokens = enumerate(_TOKEN.finditer(text, start))
        self.advance()

    def advance(self) -> None:
        count, self.token = next(self.tokens)
        self.kind = self.token.lastgroup or ""
        self.word = self.token[self.kind]
        if count > MAX_TOKENS:
            raise self.error(f"more than {MAX_TOKENS:,} items", "Save it with json.dump or numpy.save.")

    def take(self, mark: str) -> bool:
        if found := self.kind == "mark" and self.word == mark:
            self.advance()
        return found

    def error(self, what: str, mend: str = "It may be damaged or cut off.") -> InputError:
        line = self.text.count("\n", 0, self.token.start(self.kind)) + 1
        return InputError(f"{self.name}, line {line}: not valid JSON or printed Python ({what}). {mend}")

    def items(self, closing: str, depth: int) -> tuple[list[Any], dict[str, Any]]:
        """Values and keywords up to a closing mark. numpy prints no commas between them."""
        values, keywords = [], {}
        while not (self.kind == "mark" and self.word == closing):
            if self.kind == "name" and self.word.endswith("=") and closing == ")":
                key = self.word[:-1]
                self.advance()
                if key == "dtype" and self.kind == "name" and not self.word.endswith("("):
                    self.advance()
                else:
                    keywords[key] = self.value(depth)
            elif closing == "}":
                label = self.value(depth)
                if not self.take(":"):
                    raise self.error("a key without a value")
                values.append((label, self.value(depth)))
            else:
                values.append(self.value(depth))
            self.take(",")
        if closing:
            self.advance()
        return values, keywords

    def value(self, depth: int) -> Any:
        if depth > MAX_DEPTH:
            raise self.error(f"nested more than {MAX_DEPTH} deep", "Save only the shots.")
        kind, word = self.kind, self.word
        constant = word.removeprefix("np.").rstrip("_").lower() if kind == "name" else ""
        if word == "..." and kind == "mark":
            raise self.error("shortened with ...", "Shots were left out in printing. Use numpy.save.")
        if (kind == "mark" and word not in _CLOSING) or (
            kind == "name" and word[-1] != "(" and constant not in _CONSTANTS
        ):
            raise self.error(f"unexpected {printable(word, 40) or 'end'}")
        self.advance()
        match kind:
            case "bits":
                return list(word.replace(".0", "").encode().translate(_BITS, b"[],. \t\n\f\v"))
            case "text":
                return word[1:-1]
            case "enum" | "kind":
                return word
            case "number":  # 0011 is no number, and stays as it was written
                return (word if word[0] == "0" and word[1:] else int(word)) if word.isdigit() else float(word)
            case "name":
                return self.call(word[:-1], depth) if word[-1] == "(" else _CONSTANTS[constant]
        values, keywords = self.items(_CLOSING[word], depth + 1)
        if keywords:
            raise self.error("a keyword outside a call")
        return self.mapping(values) if word == "{" else tuple(values) if word == "(" else values

    def call(self, name: str, depth: int) -> Any:
        values, keywords = self.items(")", depth + 1)
        name = name.rpartition(".")[2]
        if _MAPPINGS.fullmatch(name) and len(values) <= 1 + (name == "defaultdict") and not keywords:
            return self.mapping(values[-1] if values else [])
        if _WRAPPERS.fullmatch(name) and len(values) == 1:
            return values[0]
        if name[0].isupper() and not values:  # a dataclass or model, such as ShotResult(status=...)
            return keywords
        raise self.error(f"a call of {printable(name, 40)}", "Nothing in a file is run: save plain values.")

    def mapping(self, pairs: Any) -> dict[Any, Any]:
        if isinstance(pairs, dict):
            return pairs
        with suppress(TypeError, ValueError):
            if all(isinstance(pair, list | tuple) for pair in pairs):
                return mapping_of(pairs)
        raise self.error("a mapping that is not of keys and values")
