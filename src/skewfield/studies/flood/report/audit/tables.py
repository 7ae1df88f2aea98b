"""A table of the calculation record. The page rounds its values, and the workbook holds them as they are."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

from skewfield.io.exports import significant
from skewfield.io.workbooks import Worksheet

_FEWEST_ROWS_TO_FOLD = 4


def is_known(value: Any) -> bool:
    """Whether a cell has anything in it."""
    return math.isfinite(value) if isinstance(value, float) else value is not None and value != ""


def fixed(value: float | None, places: int) -> str:
    """A number to so many decimal places, with no sign if it rounds to zero."""
    return f"{value:z.{places}f}" if is_known(value) else ""


def flow(value: float) -> str:
    """An estimated flow, to three figures."""
    return significant(value) if is_known(value) else "–"


def as_given(value: Any) -> str:
    """A datum, with all the figures that it is likely to have had."""
    return value if isinstance(value, str) else f"{value:.7g}"


def signed(value: float) -> str:
    """A change, to one decimal place."""
    return f"{value:+z.1f}"


def p_value(value: float) -> str:
    return "< 0.001" if value < 0.001 else f"{value:.3f}"


def places(count: int) -> Callable[[float], str]:
    return partial(fixed, places=count)


class Column(NamedTuple):
    """The entry `key` of each row. `show` turns a number into text, and a column without it is one of words."""

    heading: str
    key: str
    show: Callable[[Any], str] | None = None

    def text(self, value: Any) -> str:
        if not is_known(value):
            return ""
        return self.show(value) if self.show and not isinstance(value, str) else str(value)


class Table(NamedTuple):
    """`name` is its heading on the page and its tab in the workbook. `note` says how to read it.

    A long, narrow table is folded on the page into as many as `across` blocks, side by side.
    """

    name: str
    columns: list[Column]
    rows: list[list[Any]]
    note: str = ""
    across: int = 1

    @property
    def blocks(self) -> int:
        return min(self.across, math.ceil(len(self.rows) / _FEWEST_ROWS_TO_FOLD))

    def lines(self) -> list[list[list[str]]]:
        """The text of each line on the page, by block and then by column. Rows run down each block in turn."""
        texts = [[column.text(cell) for column, cell in zip(self.columns, row, strict=True)] for row in self.rows]
        depth = math.ceil(len(texts) / self.blocks)
        texts += [[""] * len(self.columns)] * (depth * self.blocks - len(texts))
        return [texts[line::depth] for line in range(depth)]

    def worksheet(self, remark: str = "") -> Worksheet:
        """With a `remark` before its note."""
        headings = [column.heading for column in self.columns]
        return Worksheet(self.name, headings, self.rows, f"{remark} {self.note}".strip())


def table(
    name: str, columns: Iterable[Column], rows: Iterable[Mapping[str, Any]], note: str = "", across: int = 1
) -> Table | None:
    """The table without the columns that no row fills, as an earlier version's results do not. None if it is empty."""
    given = list(rows)
    filled = [column for column in columns if any(is_known(row.get(column.key)) for row in given)]
    if not filled:
        return None
    return Table(name, filled, [[row.get(column.key) for column in filled] for row in given], note, across)


STATION = Column("Gauge", "station")
NAME = Column("Name", "name")
PERIOD = Column("Return period, years", "return_period", as_given)
GROWTH = Column("Growth factor", "growth_factor", places(3))
FLOOD = Column("Flood, m³/s", "flood", flow)
LIMITS = [Column("Lower 95%", "lower_95", flow), Column("Upper 95%", "upper_95", flow)]
RATIOS = [
    Column("L-CV", "lcv", places(3)),
    Column("L-skew", "lskew", places(3)),
    Column("L-kurt", "lkurt", places(3)),
]
YEAR = Column("Water year", "water_year", str)
OBSERVED = Column("Flow, m³/s", "flow", as_given)
