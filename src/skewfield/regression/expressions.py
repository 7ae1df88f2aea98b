"""Arithmetic on columns, such as `log(AREA)` or `I(1000 / SAAR)`.

Saved models and configs hold these as text, so they are interpreted from a short list of operations and never run
as Python.
"""

import ast
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np

from skewfield.arrays import Floats
from skewfield.errors import InputError, listing, suggestion
from skewfield.io.limits import require_nesting
from skewfield.io.missing import code_remedy

if TYPE_CHECKING:
    from skewfield.io.table import Table

MOST_CHARACTERS = 100_000
MOST_OPERATIONS_DEEP = 200

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "I": np.positive,
    **{name: getattr(np, name) for name in ("log", "log10", "log2", "log1p", "exp", "sqrt", "abs", "square")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "radians")},
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    **{ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide, ast.Pow: np.power},
    **{ast.USub: np.negative, ast.UAdd: np.positive},
    **{ast.Gt: np.greater, ast.GtE: np.greater_equal, ast.Lt: np.less, ast.LtE: np.less_equal},
    **{ast.Eq: np.equal, ast.NotEq: np.not_equal},
}
_INVERSES: dict[Any, Callable[[Floats], Floats]] = {
    np.log: np.exp,
    np.log10: lambda x: 10.0**x,
    np.log2: np.exp2,
    np.log1p: np.expm1,
    np.sqrt: lambda x: np.maximum(x, 0) ** 2,
}


@dataclass(frozen=True)
class Operation:
    """A node of an expression's tree. Each argument is a column's name, a number or another operation."""

    function: Callable[..., Any]
    arguments: tuple["Node", ...]


Node = Operation | str | float


def quoted(column: str) -> str:
    """A column name as an expression."""
    return f"`{column}`"


def require_modest(text: str) -> None:
    """Refuse text that is too long, or too deep in brackets, to parse safely."""
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"'{text[:40]}...' is beyond the limit of {MOST_CHARACTERS:,} characters. Shorten it.")
    steps = (1 if mark in "([{" else -1 for mark in re.findall(r"[][(){}]", re.sub(r"`[^`]*`", "", text)))
    require_nesting(f"'{text[:40]}...'", max(accumulate(steps), default=0))


@lru_cache(maxsize=512)
def parse(text: str) -> Node:
    """The tree of an expression. Python's parser reads it, and anything but the listed operations is refused."""
    require_modest(text)
    names: dict[str, str] = {}

    def stand_in(match: re.Match[str]) -> str:
        """A name that Python can parse, in place of one in backticks."""
        name = f"_quoted_{len(names)}"
        names[name] = match[1]
        return name

    def convert(node: ast.expr, depth: int = 0) -> Node:
        require_nesting(f"'{text[:40]}...'", depth, MOST_OPERATIONS_DEEP)
        match node:
            case ast.Constant(value=int() | float() as number):
                return float(number)
            case ast.Name(id=name):
                return names.get(name, name)
            case ast.Attribute(value=ast.Name()):  # a dotted column name, as R writes them
                return ast.unparse(node)
            case ast.BinOp(op=ast.BitXor()):
                raise InputError(f"In '{text}', write a power as ** and not ^.")
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]) if type(op) in _OPERATORS:
                return Operation(_OPERATORS[type(op)], (convert(left, depth + 1), convert(right, depth + 1)))
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                return Operation(_OPERATORS[type(sign)], (convert(operand, depth + 1),))
            case ast.Call(function, [argument], []):
                name = re.sub(r"^(np|numpy)\.", "", ast.unparse(function))
                if name not in _FUNCTIONS:
                    raise InputError(f"In '{text}', the function '{name}' is unknown. {suggestion(name, _FUNCTIONS)}")
                return Operation(_FUNCTIONS[name], (convert(argument, depth + 1),))
        raise InputError(
            f"'{text}' cannot be used as a term. Use columns, numbers, arithmetic, comparisons and the functions "
            f"{listing(_FUNCTIONS, 20)}."
        )

    try:
        return convert(ast.parse(re.sub(r"`([^`]*)`", stand_in, text).strip(), mode="eval").body)
    except InputError:
        raise
    except (SyntaxError, ValueError, RecursionError, MemoryError, OverflowError) as error:
        raise InputError(f"'{text}' is not a valid expression. Put `backticks` round unusual column names.") from error


def columns_in(text: str) -> list[str]:
    """The columns that an expression uses, each once, in order."""

    def walk(node: Node) -> list[str]:
        if isinstance(node, Operation):
            return [name for argument in node.arguments for name in walk(argument)]
        return [node] if isinstance(node, str) else []

    return list(dict.fromkeys(walk(parse(text))))


def back_transform(text: str) -> tuple[str, Callable[[Floats], Floats]] | None:
    """For a response such as `log(QMED)`, the column and the way back to its scale."""
    match parse(text):
        case Operation(function, (str() as column,)) if function in _INVERSES:
            return column, _INVERSES[function]
    return None


def calculate(text: str, columns: Mapping[str, Floats]) -> Floats:
    """The expression at each row of its columns, with no check that the result is finite."""

    def value(node: Node) -> Any:
        if isinstance(node, Operation):
            return np.asarray(node.function(*map(value, node.arguments)), dtype=float)
        return columns[node] if isinstance(node, str) else node

    with np.errstate(all="ignore"):
        return value(parse(text))


def evaluate(text: str, table: "Table") -> Floats:
    """The expression at each row: NaN where a column is missing. An infinite or undefined value is refused."""
    columns = {name: table.numbers(name) for name in columns_in(text)}
    if not columns:
        raise InputError(f"'{text}' uses no column. Remove it; the intercept is there by default.")
    result = calculate(text, columns)
    missing = np.isnan(list(columns.values())).any(axis=0)
    faults = np.flatnonzero(~np.isfinite(result) & ~missing)
    if len(faults):
        inputs = ", ".join(f"{name} = {values[faults[0]]:g}" for name, values in columns.items())
        others = f", and in {len(faults) - 1} more rows" if len(faults) > 1 else ""
        remedies = ["Correct the value, leave the cell empty to drop the row, or change the term."]
        remedies += filter(None, (code_remedy(values[faults[0]]) for values in columns.values()))
        raise InputError(
            f"{table.locate(faults[0], next(iter(columns)))}: {text} is not a finite number when {inputs}{others}. "
            + " ".join(remedies)
        )
    return np.where(missing, np.nan, result)
