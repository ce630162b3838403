"""Just enough of MATLAB's syntax to find a case's data. Nothing here runs the file's code."""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from scheduler.errors import InputError

# Stands for the line end after "...": it separates cells like a space, yet counts as a line.
_CONTINUED = "\v"
_LONGEST_EXPRESSION = 200
_TOKEN = re.compile(
    r"""
      (?P<code>(?:[^%\#'"\[\]{}();,\n.]++|\.(?!\.\.))++ | (?<=[\w)\]}.'])')
    | (?P<comment>[%\#][^\n]*)
    | (?P<continuation>\.\.\.[^\n]*\n?)
    | (?P<text>'(?:[^'\n]|'')*+' | "(?:[^"\n]|"")*+")
    | (?P<open>[\[{(])
    | (?P<close>[\]})])
    | (?P<separator>[;,\n])
    | (?P<quote>['"])
    """,
    re.VERBOSE,
)
_EXPRESSION = re.compile(r"[*/^(]|[+-]\s")
_OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}
_CONSTANTS = {"pi": math.pi, "Inf": math.inf, "inf": math.inf, "true": 1.0, "false": 0.0}


@dataclass(frozen=True)
class Statement:
    """`code` has no comments, and each quoted text in it is emptied and kept in `texts`."""

    line: int
    code: str
    texts: tuple[str, ...]


def statements(text: str, path: Path) -> Iterator[Statement]:
    parts: list[str] = []
    texts: list[str] = []
    line, depth = 1, 0
    for match in _TOKEN.finditer(_without_block_comments(text) + "\n\n"):
        token = match[0]
        match match.lastgroup:
            case "comment":
                continue
            case "continuation":
                token = _CONTINUED
            case "text":
                texts.append(token[1:-1].replace(token[0] * 2, token[0]))
                token = "''"
            case "open":
                depth += 1
            case "close" if depth:
                depth -= 1
            case "close" | "quote":
                raise InputError(
                    f"The {token} on this line has no partner, so this is not a MATPOWER case.",
                    "Check that the file is a whole .m case that MATPOWER can load.",
                    path,
                    line + _line_ends("".join(parts)),
                )
            case "separator" if not depth:
                code = "".join(parts)
                if code.strip():
                    yield Statement(line, code.strip(" \t"), tuple(texts))
                line += _line_ends(code + token)
                parts, texts = [], []
                continue
        parts.append(token)
    if depth:
        raise InputError(
            "A bracket opened here is never closed.",
            "The file may have been cut short: copy it again.",
            path,
            line,
        )


def matrix_rows(statement: Statement) -> Iterator[tuple[int, list[str]]]:
    """The line and the cells of each row of a statement `name = [...]`."""
    head, _, body = statement.code.rstrip()[:-1].partition("[")
    line = statement.line + _line_ends(head)
    for text in body.split("\n"):
        for row in text.split(";"):
            if cells := _cells(row):
                yield line, cells
            line += row.count(_CONTINUED)
        line += 1


def evaluate(expression: str, variables: Mapping[str, float]) -> float | None:
    """The value of plain arithmetic on numbers and known variables; None for anything else."""
    try:
        value = float(expression)
    except ValueError:
        if len(expression) > _LONGEST_EXPRESSION or not re.fullmatch(
            r"[\w\s.+*/^()-]+", expression
        ):
            return None
        try:
            value = _value(_parse(expression), variables)
        except (SyntaxError, ValueError, ArithmeticError, KeyError):
            return None
    return None if math.isnan(value) else value


def _parse(expression: str) -> ast.expr:
    # Python's parser warns on standard error about a number that runs into a word, as in "1if".
    if re.search(r"[\d.](?![eE][+-]?\d)[^\W\d]", re.sub(r"\b[A-Za-z]\w*", "x", expression)):
        raise ValueError(expression)
    return ast.parse(" ".join(expression.split()).replace("^", "**"), mode="eval").body


def _value(node: ast.expr, variables: Mapping[str, float]) -> float:
    match node:
        case ast.Constant(int(number) | float(number)):
            return float(number)
        case ast.Name(name):
            return variables[name] if name in variables else _CONSTANTS[name]
        case ast.UnaryOp(ast.USub(), operand):
            return -_value(operand, variables)
        case ast.UnaryOp(ast.UAdd(), operand):
            return _value(operand, variables)
        case ast.BinOp(left, sign, right):
            return _OPERATORS[type(sign)](_value(left, variables), _value(right, variables))
        case ast.Call(ast.Name("sqrt"), [argument]):
            return math.sqrt(_value(argument, variables))
    raise ValueError(node)


def _cells(row: str) -> list[str]:
    """Split as MATLAB does: `1 -2` is two cells, while `1 - 2` and `f(1, 2)` are one each."""
    if not _EXPRESSION.search(row):
        return row.replace(",", " ").split()
    cells: list[list[str]] = []
    depth, unfinished = 0, False
    for word in row.replace(",", " , ").split():
        if cells and (depth > 0 or unfinished or word[0] in "*/^" or word in ("+", "-")):
            cells[-1].append(word)
        elif word != ",":
            cells.append([word])
        depth += word.count("(") - word.count(")")
        unfinished = word[-1] in "+-*/^"
    return ["".join(words) for words in cells]


def _without_block_comments(text: str) -> str:
    """Blank every line from a lone %{ to its %}. The blocks nest."""
    lines = re.split(r"\r\n?|\n", text.replace(_CONTINUED, " "))
    depth = 0
    for number, line in enumerate(lines):
        mark = line.strip()
        depth += mark in ("%{", "#{")
        if depth:
            lines[number] = ""
            depth -= mark in ("%}", "#}")
    return "\n".join(lines)


def _line_ends(code: str) -> int:
    return code.count("\n") + code.count(_CONTINUED)
