"""What is to be fitted: a structure, an error law, and perhaps a way to select terms."""

import math
from dataclasses import dataclass
from typing import Any

from skewfield.errors import InputError, require_choice
from skewfield.laws.base import Law
from skewfield.laws.registry import LAWS

STRUCTURES = ("error", "lag", "ols")


@dataclass(frozen=True)
class Lasso:
    """The adaptive lasso, which minimises −ℓ + η Σ |β| / |initial β|^γ.

    Attributes:
        form: "joint" frees the intercept and re-estimates everything at each η. "thesis" penalises the intercept and
            holds λ, σ and the shape at the full fit until η is chosen.
        gamma: the power γ.
        initial: "ml" or "ridge": the fit that gives the weights.
        criterion: "penalised" or "refit": whether BIC is that of the lasso's estimates, or of its terms refitted.
        refit: whether to end with an unpenalised fit of the chosen terms.
        eta: a fixed η, in place of the choice by BIC.
    """

    form: str = "joint"
    gamma: float = 1.0
    initial: str = "ml"
    criterion: str = "penalised"
    refit: bool = False
    eta: float | None = None

    def __post_init__(self) -> None:
        require_choice("lasso form", self.form, ("joint", "thesis"))
        require_choice("initial fit", self.initial, ("ml", "ridge"))
        require_choice("lasso criterion", self.criterion, ("penalised", "refit"))
        if not 0 <= self.gamma <= 5:
            raise InputError(f"The lasso's gamma must be from 0 to 5, not {self.gamma}. The usual value is 1.")
        if self.eta is not None and not 0 <= self.eta < math.inf:
            raise InputError(f"The lasso's eta must be 0 or more, not {self.eta}. Leave it out to choose it by BIC.")


@dataclass(frozen=True)
class Model:
    structure: str = "error"
    errors: str = "normal"
    select: Lasso | str | None = None

    def __post_init__(self) -> None:
        require_choice("model", self.structure, STRUCTURES)
        require_choice("error law", self.errors, LAWS)
        if not isinstance(self.select, Lasso | None):
            require_choice("selection", self.select, ("backward", "lasso"))
        if self.select == "lasso":
            object.__setattr__(self, "select", Lasso())

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Model":
        select = record["select"]
        return cls(record["structure"], record["errors"], Lasso(**select) if isinstance(select, dict) else select)

    @property
    def law(self) -> Law:
        return LAWS[self.errors]
