"""A hydrologist's decisions, each with its reason: how they are read, and what they come to."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeAlias

from skewfield.errors import InputError, listing, suggestion
from skewfield.io.files import PathLike
from skewfield.io.yaml_files import read_as_text
from skewfield.studies.flood.network import station_label

BASES = {
    "model": "the model's QMED",
    "feh": "the FEH's QMED",
    "feh2008": "the QMED of FEH 2008",
    "feh2025": "the QMED of FEH 2025",
    "record": "the record's QMED",
}
DISTRIBUTIONS = ("glo", "gev", "gumbel", "kappa", "lp3")
DecisionsSource: TypeAlias = PathLike | Mapping[str, Any]


@dataclass(frozen=True)
class Judgement:
    """What some decisions come to. With no arguments it leaves every choice to the program.

    Attributes:
        basis: one of BASES, or a flow: the QMED that the design floods rest on.
        gauges_removed: which the catchment model is not to use.
        donors_added, donors_removed: of the FEH's QMED.
        members_added, members_removed: of the pooling group.
        target_years: of the pooling group.
        distribution: one of DISTRIBUTIONS.
        rejected_years: of the site's record, each with its reason.
        historic: the arguments of `Record.with_historic`.
        descriptors: corrected values, by name.
        climate_change: an allowance, in percent.
    """

    basis: str | float = "model"
    gauges_removed: tuple[str, ...] = ()
    donors_added: tuple[str, ...] = ()
    donors_removed: tuple[str, ...] = ()
    members_added: tuple[str, ...] = ()
    members_removed: tuple[str, ...] = ()
    target_years: int | None = None
    distribution: str | None = None
    rejected_years: tuple[tuple[int, str], ...] = ()
    historic: Mapping[str, Any] | None = None
    descriptors: tuple[tuple[str, float], ...] = ()
    climate_change: float | None = None

    def after(self, decision: "Decision") -> "Judgement":
        """With one more decision. Its lists add to the earlier ones, and its other values replace them."""
        changes = dict(decision.changes)
        for each in fields(self):
            if each.name in changes and each.default == ():
                changes[each.name] = (*getattr(self, each.name), *changes[each.name])
        return replace(self, **changes)


@dataclass(frozen=True, eq=False)
class Decision:
    """One choice.

    Attributes:
        name: its key in the file.
        choice: in words.
        reason: the user's, or "" if none is given.
        place: where it stands, for messages.
        changes: to the attributes of a `Judgement`.
    """

    name: str
    choice: str
    reason: str
    place: str
    changes: Mapping[str, Any] = field(default_factory=dict)


class _Entry:
    """One mapping of the file, whose values are checked as they are asked for."""

    def __init__(self, given: Any, place: str, keys: Collection[str]) -> None:
        if not isinstance(given, Mapping):
            raise InputError(f"{place}: write this as keys and values, from {listing(keys, 12)}.")
        for key in given:
            if key not in keys:
                raise InputError(f"{place}: '{key}' is unknown. {suggestion(str(key), keys)}")
        self.given = {key: value for key, value in given.items() if not _is_blank(value)}
        self.place = place

    def number(self, key: str, low: float, high: float, value: Any = None) -> float:
        """The value under a key, or one of several there."""
        value = self.given.get(key) if value is None else value
        try:
            number = float(str(value).removesuffix("%"))
        except ValueError:
            number = math.nan
        if not (low <= number <= high and math.isfinite(number)):
            wanted = "a number" if math.isinf(high) else f"a number from {low:g} to {high:g}"
            raise InputError(f"{self.place}, {key}: '{'' if value is None else value}' is not {wanted}. Correct it.")
        return number

    def words(self, key: str) -> tuple[str, ...]:
        """A list, for which one value may stand."""
        given = self.given.get(key, [])
        values = given if isinstance(given, list | tuple) else [given]
        if any(isinstance(value, Mapping | list) for value in values):
            raise InputError(f"{self.place}, {key}: write a plain list, as in [27035, 27041].")
        return tuple(dict.fromkeys(str(value).strip() for value in values))

    def pairs(self, key: str, example: str) -> Mapping[Any, Any]:
        given = self.given.get(key, {})
        if not isinstance(given, Mapping):
            raise InputError(f"{self.place}, {key}: write names and values, as in {example}.")
        return given

    def year(self, key: str, value: Any = None) -> int:
        return int(self.number(key, 0, 9999, value))


def _is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, str | list | tuple | Mapping) and not value)


# Each of these gives the changes that an entry makes, by the words for them.
_Changes: TypeAlias = Iterator[tuple[str, dict[str, Any]]]


def _descriptors(entry: _Entry) -> _Changes:
    given = entry.pairs("values", "{BFIHOST: 0.45}")
    values = [(str(name), entry.number(str(name), -math.inf, math.inf, value)) for name, value in given.items()]
    if values:
        yield listing((f"{name} is {value:g}" for name, value in values), 20), {"descriptors": values}


def _rejected_years(entry: _Entry) -> _Changes:
    if years := [entry.year("years", year) for year in entry.words("years")]:
        reason = f"rejected: {entry.given.get('reason', '')}"
        yield f"Reject {listing(map(str, years), 30)}", {"rejected_years": [(year, reason) for year in years]}


def _historic(entry: _Entry) -> _Changes:
    if entry.given.keys() <= {"reason"}:
        return
    threshold = entry.number("threshold", 1e-9, math.inf)
    first_year = entry.year("from")
    floods = {
        entry.year("floods", year): None if _is_blank(flow) else entry.number("floods", threshold, 1e9, flow)
        for year, flow in entry.pairs("floods", "{1947: 170}").items()
    }
    last_year = entry.year("to") if "to" in entry.given else None
    historic = {"threshold": threshold, "first_year": first_year, "last_year": last_year, "floods": floods}
    yield f"Every flood over {threshold:g} m³/s since {first_year} is known", {"historic": historic}


def _stations(attribute: str) -> Callable[[_Entry], _Changes]:
    def read(entry: _Entry) -> _Changes:
        for key, outcome in (("remove", "removed"), ("add", "added")):
            if stations := entry.words(key):
                yield f"{key.capitalize()} {listing(stations, 30)}", {f"{attribute}_{outcome}": stations}
        if "target_years" in entry.given:
            years = int(entry.number("target_years", 10, 100_000))
            yield f"Pool {years} years", {"target_years": years}

    return read


def _qmed(entry: _Entry) -> _Changes:
    if "use" not in entry.given:
        return
    basis = str(entry.given["use"]).lower()
    if basis in BASES:
        yield f"Rest on {BASES[basis]}", {"basis": basis}
    elif basis[0].isalpha():
        raise InputError(f"{entry.place}, use: '{basis}' is unknown. Give {listing(BASES)}, or a flow in m³/s.")
    else:
        flow = entry.number("use", 1e-9, 1e7)
        yield f"Rest on a QMED of {flow:g} m³/s", {"basis": flow}


def _distribution(entry: _Entry) -> _Changes:
    if name := str(entry.given.get("use", "")).lower():
        if name not in DISTRIBUTIONS:
            raise InputError(f"{entry.place}, use: '{name}' is unknown. Give one of {listing(DISTRIBUTIONS)}.")
        yield f"Use {name.upper() if len(name) == 3 else name.capitalize()}", {"distribution": name}


def _climate_change(entry: _Entry) -> _Changes:
    if "percent" in entry.given and (percent := entry.number("percent", -90, 500)):
        if abs(percent) < 1:
            raise InputError(f"{entry.place}, percent: {percent:g} looks like a fraction. For 20%, write 20.")
        yield f"Allow {percent:+g}% for climate change", {"climate_change": percent}


# They are applied in this order, whatever the file's. The basis comes first, as it settles what the others can affect.
_KINDS: dict[str, tuple[tuple[str, ...], Callable[[_Entry], _Changes]]] = {
    "qmed": (("use",), _qmed),
    "descriptors": (("values",), _descriptors),
    "rejected_years": (("years",), _rejected_years),
    "historic": (("threshold", "from", "to", "floods"), _historic),
    "gauges": (("remove",), _stations("gauges")),
    "donors": (("add", "remove"), _stations("donors")),
    "pooling": (("add", "remove", "target_years"), _stations("members")),
    "distribution": (("use",), _distribution),
    "climate_change": (("percent",), _climate_change),
}


def _decisions_in(block: _Entry) -> Iterator[Decision]:
    for name, (keys, read) in _KINDS.items():
        given = block.given.get(name, [])
        for each in given if isinstance(given, list | tuple) else [given]:
            entry = _Entry(each, f"{block.place}, {name}", (*keys, "reason"))
            reason = " ".join(str(entry.given.get("reason", "")).split())
            for choice, changes in read(entry):
                yield Decision(name, choice, reason, entry.place, changes)


def read_decisions(source: DecisionsSource, ids: Sequence[str]) -> list[tuple[Decision, ...]]:
    """Each catchment's decisions, in the order in which they are applied.

    Args:
        source: a YAML file, or the same as a mapping. What is not under `sites` applies to every catchment.
        ids: of the catchments.
    """
    name = "The decisions" if isinstance(source, Mapping) else str(source)
    top = _Entry(source if isinstance(source, Mapping) else read_as_text(source), name, (*_KINDS, "sites"))
    for_all = list(_decisions_in(top))
    by_id: dict[str, tuple[Decision, ...]] = {}
    for given, block in top.pairs("sites", "{beck: {qmed: ...}}").items():
        site = station_label(given, ids)
        if site not in ids:
            raise InputError(f"{name}, sites: there is no catchment '{site}'. {suggestion(site, ids)}")
        own = _decisions_in(_Entry({} if _is_blank(block) else block, f"{name}, site {site}", _KINDS))
        by_id[site] = tuple(sorted([*for_all, *own], key=lambda decision: list(_KINDS).index(decision.name)))
    shared = tuple(for_all)
    return [by_id.get(site, shared) for site in ids]
