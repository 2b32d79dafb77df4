"""The syntax of a specification: steps, their options, and values. Nothing is evaluated."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

Options = dict[str, Any]

_CONSTANTS = {"true": True, "false": False, "none": None, "null": None}
_ARGUMENT = r"(?::\s*([\w.+-]+|\([^()]*\)|\[[^\]]*\]))?"
_TERM = re.compile(rf"(\w+)\s*{_ARGUMENT}\s*(?:\((.*?)\))?\s*{_ARGUMENT}", re.DOTALL)
_SEQUENCE = re.compile(r"c?\((.*)\)|\[(.*)\]", re.DOTALL)
_DEEPEST = 4


class Term(NamedTuple):
    """``name:argument(option=value,...)``."""

    name: str
    argument: Any
    options: Options


def parse_steps(text: str) -> list[Term]:
    """Read the terms between the slashes."""
    return [parse_term(term) for term in _split(text, "/")]


def parse_term(text: str) -> Term:
    """Read one term. The names that ``columns(a,b)`` lists are its argument."""
    match = _TERM.fullmatch(text)
    if match is None or (match[2] and match[4]):
        raise ValueError(
            f"Cannot read {text!r}. Write [selector:count/]learner with options in brackets, "
            "as in lasso:30/rf(max_depth=3)."
        )
    term, argument, listed_names = match[1].lower(), match[2] or match[4], []
    options: Options = {}
    for option in filter(None, _split(match[3] or "", ",")):
        name, _, value = (part.strip() for part in option.partition("="))
        if term == "columns" and (not value or _is_quoted(option)):
            listed_names.append(option[1:-1] if _is_quoted(option) else option)
        elif not name or not value:
            raise ValueError(f"Write the option {option!r} as name=value.")
        elif name in options:
            raise ValueError(f"{name} is given twice. Keep one.")
        else:
            options[name] = _parse_value(value)
    return Term(term, listed_names or (argument and _parse_value(argument)), options)


def _is_quoted(text: str) -> bool:
    return len(text) > 1 and text[0] == text[-1] and text[0] in "'\""


def _parse_value(text: str) -> object:
    if sequence := _SEQUENCE.fullmatch(text):
        items = _split(sequence[1] or sequence[2] or "", ",")
        return tuple(_parse_value(item) for item in items if item)
    if _is_quoted(text):
        return text[1:-1]
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return _CONSTANTS.get(text.lower(), text)


def _split(text: str, separator: str) -> Iterator[str]:
    """Cut at the separators that stand outside brackets and quotes."""
    depth = start = 0
    for token in re.finditer(r"""'[^']*'|"[^"]*"|.""", text):
        depth += (token[0] in ("(", "[")) - (token[0] in (")", "]"))
        if not 0 <= depth <= _DEEPEST:
            break
        if token[0] == separator and depth == 0:
            yield text[start : token.start()].strip()
            start = token.end()
    if depth:
        raise ValueError("The brackets do not match, or are nested too deeply.")
    yield text[start:].strip()
