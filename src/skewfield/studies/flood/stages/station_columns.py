"""Which of a station table's columns are needed, which are carried along, and which are suspect."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np
import pandas as pd

from skewfield.arrays import Floats, Labels, Mask
from skewfield.errors import InputError, listing
from skewfield.io.table import Table
from skewfield.studies.flood.columns import NOT_DESCRIPTORS
from skewfield.studies.flood.profiles import Profile, UnitedKingdom
from skewfield.studies.flood.profiles.own_flows import follows_the_flood
from skewfield.studies.flood.uk.columns import why_impossible


def carried_along(
    table: Table, profile: Profile, names: Iterable[str], kept: Mask, notes: list[str]
) -> dict[str, Floats | Labels]:
    """Columns that later stages may use. A faulty one is noted and left out, unless the user has named it."""
    columns: dict[str, Floats | Labels] = {}
    unused_text = []
    for name in filter(table.find, names):
        is_named = profile.choices.names("mentioned", name)
        if profile.choices.names("categories", name) or (is_named and table.is_text(name)):
            columns[name] = table.labels(name)
        elif profile.name != UnitedKingdom.name and table.is_text(name):
            unused_text.append(name)
        else:
            try:
                values = _possible_values(table, profile, name, kept)
            except InputError as error:
                if profile.choices.names("leave_out", name):
                    values = np.full(len(table), np.nan)
                elif is_named:
                    raise
                else:
                    notes.append(f"{name} was left out. {error}")
                    continue
            if is_named or not np.isnan(values[kept]).all():
                columns[name] = values
    if unused_text:
        notes.append(f"Columns of text are not used, unless they are named as categories: {listing(unused_text)}.")
    return columns


def _possible_values(table: Table, profile: Profile, name: str, kept: Mask) -> Floats:
    values = profile.measured(table, name)
    faulty = kept & profile.impossible(name, values)
    if faulty.any():
        raise InputError(why_impossible(table, name, values, int(faulty.argmax())))
    return values


def needed_descriptors(
    table: Table, profile: Profile, descriptors: Sequence[str], optional: Collection[str]
) -> list[str]:
    """Those that a station must have. Elsewhere than in the UK, the terms deal with gaps themselves."""
    if profile.name != UnitedKingdom.name:
        return list(profile.required)
    wanted = dict.fromkeys([*profile.required, *descriptors])
    if table.find("SPRHOST"):  # for the FEH 1999 equation
        wanted.setdefault("SPRHOST")

    def is_absent(name: str) -> bool:
        return name in optional and (not table.find(name) or bool(np.isnan(table.numbers(name)).all()))

    return [name for name in wanted if not is_absent(name)]


def suspect_columns(gauges: pd.DataFrame, profile: Profile) -> list[str]:
    """The descriptors in use that follow QMED too closely to describe a catchment."""
    return [name for name in profile.descriptors(gauges)[1:] if follows_the_flood(gauges, name)]


def own_flow_cautions(gauges: pd.DataFrame, profile: Profile, suspects: Sequence[str]) -> list[str]:
    """Name the columns that look derived from the gauges' own flows."""
    cautions = []
    numeric = [name for name in gauges.select_dtypes("number") if name not in NOT_DESCRIPTORS]
    if by_name := [name for name in numeric if profile.is_own_flow(name) and profile.choices.allows(name)]:
        cautions.append(
            f"Left out, as their names suggest that they come from the gauges' own flows: {listing(by_name, 20)}. "
            "If ungauged sites have one, name it under the descriptors to use."
        )
    if suspects:
        cautions.append(
            f"These follow QMED so closely that they look derived from the gauges' own flows: {listing(suspects)}. "
            "If so, leave them out, or the model will seem far more accurate than it is at an ungauged site."
        )
    return cautions
