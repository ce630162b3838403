"""What Chama and pandas write into a coverage table: lists in cells, and marks for no detection."""

import ast
import re
from collections.abc import Iterator

from scheduler.errors import InputError
from scheduler.inputs.tables.cells import fold, shown

_QUOTED = r"""'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+\""""
# NumPy prints its scalars as np.str_('P1'), and pandas the key of a group as ('P1',).
_ITEM = re.compile(
    rf"""[\s,;]*+(\()?(np\.\w+\()?({_QUOTED}|[^\s,;'"()\[\]]++)(?(2)\))(?(1),\))[\s,;]*+"""
)
# How pandas and NumPy print an array around its list.
_WRAPPED = re.compile(
    r"(?s)(?:<\w+>\s*)?(?P<list>\[.*\])\s*Length: (?P<length>\d+), dtype: [^\n]+"
    r"|(?P<categorical>\[.*?\])\s*(?:Length: \d+\s*)?Categories \(.*"
    r"|(?:array|\w*Index|frozenset|set)\((?P<called>[\[{].*[\]}]|)(?:,\s*\w+=.*)?\)"
)
_MISSING = ("nan", "na", "none", "null", "nat")
_UNDETECTED = ("undetected", "notdetected", "nodetection", "dummysensorundetected")
_NEVER = ("", "inf", "infinity", "never", "nd", "no", "false", *_MISSING, *_UNDETECTED)


def list_items(text: str) -> list[str]:
    """The ids in a list as Python, NumPy or pandas prints it."""
    plain, length = text, None
    if wrapped := _WRAPPED.fullmatch(text):
        plain = wrapped["list"] or wrapped["categorical"] or wrapped["called"] or "[]"
        length = wrapped["length"]
    if plain[0] + plain[-1] not in ("[]", "()", "{}"):
        raise _bad_list(text)
    items = list(_items(plain[1:-1].strip(), text))
    if length is not None and int(length) != len(items):
        raise _bad_list(text)
    return [item for item in items if item is not None]


def _items(inner: str, whole: str) -> Iterator[str | None]:
    position = 0
    while position < len(inner):
        match = _ITEM.match(inner, position)
        # A long list is printed with an ellipsis in place of its middle.
        if match is None or match[3] in ("...", "''", '""'):
            raise _bad_list(whole)
        item, position = match[3], match.end()
        if item[0] not in "'\"":
            yield None if item in ("nan", "NaN", "None", "<NA>") else item
        elif "\\" not in item:
            yield item[1:-1]
        else:
            try:
                yield ast.literal_eval(item).encode("utf-8").decode("utf-8")
            except (SyntaxError, ValueError):
                raise _bad_list(whole) from None


def _bad_list(text: str) -> InputError:
    shortened = " pandas shortens a long array unless you save column.map(list)." * ("..." in text)
    return InputError(
        f"The coverage {shown(text)} is not a complete list of ids.",
        f"Write it like ['P-1', 'P-2'], in one cell.{shortened}",
    )


def scenario_name(text: str) -> str:
    """`P1` for the ('P1',) that pandas makes of a group's key."""
    is_key = text.endswith(",)") and _ITEM.fullmatch(text)
    return next(iter(list_items(f"[{text}]")), text) if is_key else text


def marks_no_site(name: str, from_chama: bool) -> bool:
    """Whether a site's id stands for "undetected". Outside Chama's tables, NA may be a place."""
    return (
        re.fullmatch(r"-1([.,]0+)?", name) is not None
        or fold(name) in _UNDETECTED
        or (from_chama and fold(name) in ("", *_MISSING))
    )


def shows_detection(text: str) -> bool:
    """Whether a cell with the times or the impact of a detection holds any."""
    values = list_items(text) if text.endswith(("]", ")", "}")) and "..." not in text else [text]
    found = [v for v in values if fold(v) not in _NEVER and not re.fullmatch(r"-1([.,]0+)?", v)]
    if not all(re.search(r"\d", value) for value in found):
        raise InputError(
            f"It cannot be told whether {shown(text)} stands for a detection.",
            "Write a number where the site detects the scenario, and nothing where it does not.",
        )
    return bool(found)
