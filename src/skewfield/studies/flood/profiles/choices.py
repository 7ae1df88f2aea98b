"""What the user says about descriptors: which to use or leave out, how to transform them, and which are categories."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from skewfield.errors import InputError, require_choice, suggestion
from skewfield.regression.expressions import columns_in
from skewfield.studies.flood.columns import column_called


@dataclass(frozen=True)
class Choices:
    """The config's `descriptors`.

    Attributes:
        use: the only columns to use, besides the area. With none, all are.
        leave_out: columns not to use.
        transform: expressions by name. One that has a column's name replaces that column; any other is added.
        categories: columns whose values are labels, such as a region or a rock type.
        trend: columns or transforms whose straight-line effect is known to matter, and so is not shrunk.
    """

    use: tuple[str, ...] = ()
    leave_out: tuple[str, ...] = ()
    transform: Mapping[str, str] = field(default_factory=dict)
    categories: tuple[str, ...] = ()
    trend: tuple[str, ...] = ()

    @classmethod
    def of(cls, given: Mapping[str, Any] | None) -> "Choices":
        """From a mapping with any of the attributes as keys. One name may stand for a list."""
        if not isinstance(given, Mapping | None):
            raise InputError(f"The descriptors must be a mapping, such as {{'use': ['rain']}}, and not {given!r}.")
        chosen: dict[str, Any] = {}
        for key, value in (given or {}).items():
            require_choice("choice of descriptors", key, [each.name for each in fields(cls)])
            if not value:
                continue
            if key != "transform":
                chosen[key] = (value,) if isinstance(value, str) else tuple(map(str, value))
            elif isinstance(value, Mapping):
                chosen[key] = {str(name): str(text) for name, text in value.items()}
            else:
                raise InputError("Each transform needs a name and an expression, as in {'rain': 'log(rain)'}.")
        return cls(**chosen)

    @property
    def mentioned(self) -> list[str]:
        """Every column that is named, alone or in a transform."""
        in_transforms = [column for expression in self.transform.values() for column in columns_in(expression)]
        return [*self.use, *self.leave_out, *self.categories, *self.trend, *in_transforms]

    def names(self, key: str, column: str) -> bool:
        """Whether the list under `key` names a column."""
        return any(column_called(name, [column]) for name in getattr(self, key))

    def allows(self, column: str) -> bool:
        """Whether a column may be a descriptor."""
        if self.names("leave_out", column) or self.names("categories", column):
            return False
        return not self.use or self.names("use", column) or self.names("trend", column)

    def check(self, numeric: Collection[str], text: Collection[str], source: str) -> None:
        """Refuse a name that is none of the gauges' descriptors, which are `numeric` or `text`."""
        columns = [*numeric, *text]
        needs_numbers = [*self.use, *self.trend]
        for expression in self.transform.values():
            if not columns_in(expression):
                raise InputError(f"The transform '{expression}' uses no column. Write it in the descriptors' names.")
            needs_numbers += columns_in(expression)
        for name in (*needs_numbers, *self.leave_out, *self.categories):
            column = column_called(name, columns)
            if column is None and name not in self.transform:
                raise InputError(f"{source} has no descriptor '{name}'. {suggestion(name, columns)}")
            if column in text and name in needs_numbers and not self.names("categories", name):
                raise InputError(f"{source}, column '{column}' holds text. Name it among the categories instead.")
        if self.names("leave_out", "AREA"):
            raise InputError("The area cannot be left out, as every model needs it. Remove it from leave_out.")
        for name in (*self.use, *self.trend, *self.categories):
            if self.names("leave_out", name):
                raise InputError(f"The descriptor '{name}' is both chosen and left out. Remove it from one list.")
