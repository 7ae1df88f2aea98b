"""A formula as plain data: a response, and terms that are products of factors."""

import re
from dataclasses import dataclass
from typing import Any

from skewfield.errors import InputError
from skewfield.regression import expressions

DEFAULT_BASIS_SIZE = 10
MOST_TERMS = 20_000
_CATEGORICAL = re.compile(r"C\((.+)\)")
_SMOOTH = re.compile(r"s\((.+?)(?:,\s*k\s*=\s*(\d+))?\)")


@dataclass(frozen=True)
class Factor:
    """A variable in a term, with its `label` as the formula wrote it.

    It is numeric, unless it has `levels` (empty until they are learnt) or a spline's `basis_size`.
    """

    label: str
    expression: str
    levels: tuple[str, ...] | None = None
    basis_size: int | None = None

    @classmethod
    def from_text(cls, text: str) -> "Factor":
        """A category `C(a)`, a smooth term `s(a, k=6)`, or any other expression."""
        if categorical := _CATEGORICAL.fullmatch(text):
            if "," in categorical[1] or not isinstance(expressions.parse(categorical[1]), str):
                raise InputError(f"'{text}': C() takes one column name. Its first level in sorted order is the base.")
            return cls(text, categorical[1], levels=())
        if smooth := _SMOOTH.fullmatch(text):
            size = int(smooth[2] or DEFAULT_BASIS_SIZE)
            if size < 4:
                raise InputError(f"'{text}': a smooth term needs k of at least 4.")
            return cls(text, smooth[1], basis_size=size)
        return cls(text, text)

    @property
    def columns(self) -> list[str]:
        return expressions.columns_in(self.expression)


@dataclass(frozen=True)
class Formula:
    """A response and its terms. Each term is a product of factors, and the intercept is not among them."""

    response: Factor
    terms: tuple[tuple[Factor, ...], ...]
    intercept: bool = True

    def __str__(self) -> str:
        labels = [":".join(factor.label for factor in term) for term in self.terms]
        return f"{self.response.label} ~ {' + '.join(labels) or '1'}{'' if self.intercept else ' - 1'}"

    @property
    def factors(self) -> list[Factor]:
        return list(dict.fromkeys(factor for term in self.terms for factor in term))

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(name for factor in [self.response, *self.factors] for name in factor.columns))

    def base_levels_dropped(self) -> list[list[bool]]:
        """For each factor of each term, whether the term without it is in the model. A category then loses its base."""
        spanned = {frozenset(factor.label for factor in term) for term in self.terms}
        if self.intercept:
            spanned.add(frozenset())
        dropped = []
        for term in self.terms:
            labels = frozenset(factor.label for factor in term)
            dropped.append([labels - {factor.label} in spanned for factor in term])
            if len(term) == 1 and term[0].levels is not None:  # all its levels add up to an intercept
                spanned.add(frozenset())
        return dropped

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Formula":
        """The inverse of `dataclasses.asdict`, for a saved model."""

        def factor(fields: dict[str, Any]) -> Factor:
            return Factor(**{**fields, "levels": None if fields["levels"] is None else tuple(fields["levels"])})

        terms = tuple(tuple(map(factor, term)) for term in record["terms"])
        return cls(factor(record["response"]), terms, record["intercept"])


def _refuse_bare_arithmetic(text: str) -> None:
    """To a formula parser a**2 is just a, and a/b is a + a:b, which is seldom what was meant."""
    outer = re.sub(r"`[^`]*`|\{[^}]*\}", "x", str(text))
    changes = 1
    while changes:  # a call becomes a plain name, and any other bracket a mark
        outer, changes = re.subn(r"(\w?)\([^()]*\)", lambda match: "x" if match[1] else "§", outer)
    if re.search(r"\w\s*(\*\*|\^)|/", outer):
        raise InputError(f"In the formula '{text}', put a power or a ratio inside I(), as in I(a**2) or I(a/b).")


def _count_terms(flat: str) -> int:
    """At most how many terms a formula with no brackets has. In it, §n stands for a bracket of n terms."""
    total = 0
    for summand in re.split(r"[+~|-]", flat):
        crossed = 1
        for product in re.split(r"\*|%in%", summand):
            count = 1
            for factor in product.split(":"):
                base, *powers = factor.split("^")
                size = max(map(int, re.findall(r"§(\d+)", base)), default=1)
                for power in map(str.strip, powers):
                    times = int(power) if power.isdecimal() and len(power) < 3 else 99
                    size = min(max(size, 2) ** times, MOST_TERMS + 1)
                count = min(count * size, MOST_TERMS + 1)
            # a * b has the terms of a, those of b, and their products: (|a| + 1)(|b| + 1) − 1 in all.
            crossed = min(crossed * (count + 1), MOST_TERMS + 2)
        total += crossed - 1
    return min(total, MOST_TERMS + 1)


def _refuse_too_many_terms(text: str) -> None:
    """Thirty columns joined by * are a billion terms, which the parser would set about listing."""

    def reduced(match: re.Match[str]) -> str:
        return "x" if match[1] else f" §{_count_terms(match[2])} "

    flat = re.sub(r"`[^`]*`|\{[^}]*\}|§", "x", text).replace("**", "^")
    changes = 1
    flat = flat.replace("[", "(").replace("]", ")")
    while changes:
        flat, changes = re.subn(r"(\w?)\(([^()]*)\)", reduced, flat)
    if _count_terms(flat) > MOST_TERMS:
        raise InputError(f"The formula '{text[:40]}...' expands beyond the limit of {MOST_TERMS:,} terms. Use fewer.")


def parse_formula(text: str) -> Formula:
    """Read text such as "log(y) ~ a * C(b) + s(c)". formulaic expands the terms, and evaluates none of them."""
    import formulaic

    expressions.require_modest(str(text))
    _refuse_bare_arithmetic(text)
    _refuse_too_many_terms(str(text))
    example = "Write it like 'log(y) ~ a + I(b**2)', with `backticks` round unusual column names."
    try:
        parsed: Any = formulaic.Formula(text, _ordering="none")
        left = list(parsed.lhs)
        right = list(parsed.rhs)
        terms = [tuple(map(_factor, term.factors)) for term in right if str(term) != "1"]
    except InputError:
        raise
    except Exception as error:  # formulaic passes on the errors of Python's own parser
        raise InputError(f"The formula '{text}' cannot be read. {example}") from error
    if len(left) != 1 or len(left[0].factors) != 1:
        raise InputError(f"The formula '{text}' must have one response. {example}")
    if any(len(term) > 1 and any(factor.basis_size for factor in term) for term in terms):
        raise InputError(f"In '{text}', a smooth term is part of an interaction. Give each s() a term of its own.")
    formula = Formula(_factor(left[0].factors[0]), tuple(terms), intercept=len(terms) < len(right))
    if formula.response.levels is not None or formula.response.basis_size or not right:
        raise InputError(f"The formula '{text}' needs a numeric response and at least an intercept. {example}")
    return formula


def _factor(parsed: Any) -> Factor:
    """One of formulaic's factors as one of ours. A bare name is quoted, as it may not be valid Python."""
    if parsed.eval_method.value == "lookup":
        return Factor(parsed.expr, expressions.quoted(parsed.expr))
    return Factor.from_text(parsed.expr)
