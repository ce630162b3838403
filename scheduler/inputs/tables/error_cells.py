"""Cells that hold a spreadsheet's error in place of a value. None is ever read as empty."""

import re

from scheduler.errors import InputError

# Our own stand-in for a formula that no spreadsheet has calculated.
UNCALCULATED = "#UNCALCULATED!"
# Excel translates its errors (#WERT!, #¡REF!, #NV), LibreOffice numbers some, and a column that is
# too narrow is saved as it is shown.
_ERROR = re.compile(
    r"#[¡¿]?[^\W\da-z_][^\sa-z]{1,20}[!?]|#N/?[ADBV]|#Н/Д|#GETTING_DATA|#{3,}|Err:\d{3}"
)


def is_error(cell: str) -> bool:
    return cell.startswith(("#", "Err:")) and _ERROR.fullmatch(cell) is not None


def cell_error(cell: str, row: int, column: int, heading: str = "") -> InputError:
    """The refusal of such a cell, by its name in a spreadsheet. `column` counts from 0."""
    letters, left = "", column + 1
    while left:
        left, letter = divmod(left - 1, 26)
        letters = chr(ord("A") + letter) + letters
    name = f"The cell {letters}{row}" + (f" ({heading})" if heading else "")
    if cell == UNCALCULATED:
        return InputError(
            f"{name} holds a formula that has never been calculated.",
            "Open the workbook in a spreadsheet program, recalculate it, and save it.",
        )
    return InputError(
        f"{name} holds the spreadsheet's error '{cell}'.", "Mend its formula, or type the value."
    )
