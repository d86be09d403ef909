"""Parsing the part of RE2's syntax that the scanner can run. A set of bytes is an int with one bit for each."""

import re
from typing import NamedTuple


class Unsupported(Exception):
    """The pattern is for RE2 alone."""


class Text(NamedTuple):
    text: bytes


class OneOf(NamedTuple):
    """One character. The set has all the bytes past ASCII, or none of them."""

    members: int


class Anchor(NamedTuple):
    kind: str


class Group(NamedTuple):
    number: int
    body: "Node"


class Choice(NamedTuple):
    options: "list[list[Node]]"


class Repeat(NamedTuple):
    body: "Node"
    least: int
    most: int | None
    lazy: bool


Node = Text | OneOf | Anchor | Group | Choice | Repeat


def byte_range(first: int, last: int) -> int:
    return (2 << last) - (1 << first)


ALL_BYTES = byte_range(0, 255)
_CAPITALS, _DIGITS = byte_range(ord("A"), ord("Z")), byte_range(ord("0"), ord("9"))
_LETTERS = _CAPITALS | _CAPITALS << 32
_CLASSES = {
    "d": _DIGITS,
    "s": sum(1 << byte for byte in b"\t\n\f\r "),
    "w": _DIGITS | _LETTERS | 1 << ord("_"),
}
_POSIX_CLASSES = {
    "alnum": _DIGITS | _LETTERS,
    "alpha": _LETTERS,
    "blank": 1 << ord(" ") | 1 << ord("\t"),
    "digit": _DIGITS,
    "space": _CLASSES["s"] | 1 << ord("\v"),
    "word": _CLASSES["w"],
    "xdigit": _DIGITS | byte_range(ord("A"), ord("F")) | byte_range(ord("a"), ord("f")),
}
_ANCHORS = {"^": "^", r"\A": "^", "$": "$", r"\z": "$", r"\b": "b"}
_CONTROLS = {"t": "\t", "n": "\n", "f": "\f", "r": "\r"}
_REPEATS = {"*": (0, None), "+": (1, None), "?": (0, 1)}
_COUNT = "(0|[1-9][0-9]{0,3})"


def parse(source: str) -> tuple[Node, int, bool]:
    """The tree, the number of groups, and whether case is ignored."""
    parser = _Parser(source)
    tree = parser.choice()
    if parser.take("."):
        raise Unsupported
    return tree, parser.group_count, parser.ignores_case


def _may_be_empty(node: Node) -> bool:
    match node:
        case Group(_, body):
            return _may_be_empty(body)
        case Choice(options):
            return any(all(map(_may_be_empty, option)) for option in options)
        case Repeat(_, least):
            return not least
    return isinstance(node, Anchor)


class _Parser:
    def __init__(self, source: str) -> None:
        self._source, self._at = source, 0
        self.group_count = 0
        self.ignores_case = bool(self.take(r"\(\?i\)"))

    def take(self, pattern: str) -> re.Match[str] | None:
        if match := re.compile(pattern, re.DOTALL).match(self._source, self._at):
            self._at = match.end()
        return match

    def choice(self) -> Choice:
        options: list[list[Node]] = [[]]
        while not self.take(r"(?=\)|\Z)"):
            if self.take(r"\|"):
                options.append([])
                continue
            node, nodes = self._repeated(self._atom()), options[-1]
            if nodes and isinstance(node, Text) and isinstance(nodes[-1], Text):
                nodes[-1] = Text(nodes[-1].text + node.text)
            else:
                nodes.append(node)
        return Choice(options)

    def _repeated(self, body: Node) -> Node:
        match = self.take(rf"(?:([*+?])|\{{{_COUNT}(,{_COUNT}?)?\}})(\??)")
        if not match:
            return body
        # Engines differ on a repeat that takes nothing.
        if _may_be_empty(body):
            raise Unsupported
        sign, first, comma, second, lazy = match.groups()
        least, most = _REPEATS[sign] if sign else (int(first), int(second) if second else None if comma else int(first))
        if isinstance(body, Text) and len(body.text) == 1:
            body = OneOf(1 << body.text[0])
        return Repeat(body, least, most, bool(lazy))

    def _atom(self) -> Node:
        if opened := self.take(r"\((\?:|\?P?<\w+>|(?!\?))"):
            number = self.group_count
            self.group_count += opened[1] != "?:"
            body = self.choice()
            if not self.take(r"\)"):
                raise Unsupported
            return body if opened[1] == "?:" else Group(number, body)
        if anchor := self.take(r"[$^]|\\[Azb]"):
            return Anchor(_ANCHORS[anchor[0]])
        if self.take(r"\."):
            return OneOf(ALL_BYTES ^ 1 << ord("\n"))
        if opened := self.take(r"\[(\^?)"):
            return OneOf(self._bracketed() ^ (ALL_BYTES if opened[1] else 0))
        if members := self._named_class():
            return OneOf(members)
        if self.take(r"[(*+?]|\{[0-9]"):
            raise Unsupported
        character = self._character()
        if self.ignores_case and (character.isalpha() or not character.isascii()):
            return OneOf(self._characters(character, character))
        return Text(character.encode())

    def _bracketed(self) -> int:
        members = 0
        while not (members and self.take(r"\]")):
            if posix := self.take(r"\[:(?:(\w+):\])?"):
                if posix[1] not in _POSIX_CLASSES:
                    raise Unsupported
                members |= _POSIX_CLASSES[posix[1]]
            elif named := self._named_class():
                members |= named
            else:
                first = self._character()
                members |= self._characters(first, self._character() if self.take(r"-(?!\])") else first)
        return members

    def _named_class(self) -> int:
        match = self.take(r"\\([dswDSW])")
        return _CLASSES[match[1].lower()] ^ (ALL_BYTES if match[1].isupper() else 0) if match else 0

    def _characters(self, first: str, last: str) -> int:
        if not first <= last <= "\x7f":
            raise Unsupported
        members = byte_range(ord(first), ord(last))
        other_case = (members & _CAPITALS) << 32 | (members >> 32 & _CAPITALS)
        return members | other_case if self.ignores_case else members

    def _character(self) -> str:
        match = self.take(r"\\x([0-7][0-9a-fA-F])|\\([tnfr -/:-@\[-`{-~])|[^\\]")
        if not match or "\ud800" <= match[0] <= "\udfff":
            raise Unsupported
        return chr(int(match[1], 16)) if match[1] else _CONTROLS.get(match[2], match[2]) if match[2] else match[0]
