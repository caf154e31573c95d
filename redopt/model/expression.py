"""The text form of diagrams and fault trees, parsed into gates of failure logic."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from redopt.model import caps
from redopt.model.errors import ModelError, unknown

DIAGRAM_WORDS = ("series", "parallel", "k_of_n")
TREE_WORDS = ("or", "and", "atleast", "not", "xor", "true", "false")

_BARE_NAME = r"""[^\s(),"']+"""
_TOKEN = re.compile(rf"""\s*(?:([(),])|({_BARE_NAME})|"((?:[^"\\]|\\.)*)"|'([^']*)'|(\S))""")


class Gate(NamedTuple):
    """`atleast` fails when `k` of its inputs do; `not` and `xor` have no use for `k`."""

    kind: str
    k: int
    inputs: tuple["Gate | str", ...]


Expression = Gate | str


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


def parse(text: str, words: tuple[str, ...]) -> Expression:
    """Read an expression in which `words` are the functions."""
    tokens = [*_tokens(text), _Token("end", "", len(text) + 1)]
    tokens.reverse()
    expression = _expression(tokens, words, 0)
    _expect(tokens, ("end",), "the end")
    return expression


def quoted(name: str) -> str:
    """A name as an expression spells it."""
    if re.fullmatch(_BARE_NAME, name):
        return name
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def names_in(expression: Expression) -> Iterator[str]:
    if isinstance(expression, str):
        yield expression
    else:
        for item in expression.inputs:
            yield from names_in(item)


def _tokens(text: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(text.rstrip()):
        mark, bare, double, single, stray = match.groups()
        position = match.end() - len(match.group().lstrip()) + 1
        if stray:
            raise ModelError(f"the quote at character {position} is never closed")
        if mark or bare:
            yield _Token(mark or "word", mark or bare, position)
        else:
            yield _Token("quoted", single if double is None else re.sub(r"\\(.)", r"\1", double), position)


def _expect(tokens: list[_Token], kinds: tuple[str, ...], wanted: str) -> _Token:
    token = tokens.pop()
    if token.kind not in kinds:
        found = "the end" if token.kind == "end" else repr(token.text)
        hint = " (quote a name that has spaces)" if token.kind == "word" else ""
        raise ModelError(f"expected {wanted} at character {token.position}, found {found}{hint}")
    return token


def _expression(tokens: list[_Token], words: tuple[str, ...], depth: int) -> Expression:
    head = _expect(tokens, ("word", "quoted"), "a name")
    if head.kind == "quoted" or tokens[-1].kind != "(":
        return head.text
    if head.text not in words:
        raise unknown("function", head.text, words)
    if depth >= caps.NESTING:
        raise ModelError(f"nested deeper than the limit of {caps.NESTING} levels")
    tokens.pop()
    inputs = []
    while tokens[-1].kind != ")":
        inputs.append(_expression(tokens, words, depth + 1))
        if tokens[-1].kind != ")":
            _expect(tokens, (",",), "',' or ')'")
    tokens.pop()
    return _gate(head, inputs)


def _gate(head: _Token, inputs: list[Expression]) -> Gate:
    word = head.text
    where = f"{word} at character {head.position}"
    if word in ("true", "false"):
        if inputs:
            raise ModelError(f"{where} takes no input")
        return Gate("atleast", 0 if word == "true" else 1, ())
    if not inputs:
        raise ModelError(f"{where} is empty")
    if word in ("k_of_n", "atleast"):
        first, *inputs = inputs
        if not (isinstance(first, str) and re.fullmatch("[0-9]{1,9}", first) and 1 <= int(first) <= len(inputs)):
            raise ModelError(f"{where} must start with a whole number k, from 1 to its {len(inputs)} inputs")
        return Gate("atleast", int(first) if word == "atleast" else len(inputs) - int(first) + 1, tuple(inputs))
    if word == "not" and len(inputs) != 1:
        raise ModelError(f"{where} takes one input")
    if word in ("not", "xor"):
        return Gate(word, 0, tuple(inputs))
    return Gate("atleast", 1 if word in ("series", "or") else len(inputs), tuple(inputs))
