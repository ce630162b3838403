"""What leaves the program: calendars, sheets, the report, exports, mail."""

from typing import Literal

Paper = Literal["a4", "letter"]
Export = Literal["plan", "coverage", "levels", "orders", "map"]
