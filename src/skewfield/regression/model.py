"""What is to be fitted: a structure, an error law, and perhaps a way to select terms."""

from dataclasses import dataclass

from skewfield.errors import require_choice
from skewfield.laws.base import Law
from skewfield.laws.registry import LAWS

STRUCTURES = ("error", "lag", "ols")


@dataclass(frozen=True)
class Model:
    structure: str = "error"
    errors: str = "normal"

    def __post_init__(self) -> None:
        require_choice("model", self.structure, STRUCTURES)
        require_choice("error law", self.errors, LAWS)

    @property
    def law(self) -> Law:
        return LAWS[self.errors]
