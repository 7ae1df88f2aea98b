"""National knowledge, as a layer over the one catchment model.

`general.Profile` knows no country, and works from any table. A country's profile is a subclass that overrides what it
knows better, and is listed in `PROFILES`. The user's `Choices` of descriptors apply on top of either.
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from skewfield.errors import require_choice
from skewfield.io.table import Table
from skewfield.studies.flood.profiles.choices import Choices
from skewfield.studies.flood.profiles.general import Profile
from skewfield.studies.flood.profiles.uk import UnitedKingdom

__all__ = ["PROFILES", "Choices", "Profile", "UnitedKingdom", "profile_for", "profile_of"]

# The first that recognises a table is used, so the general one comes last.
PROFILES: dict[str, type[Profile]] = {each.name: each for each in (UnitedKingdom, Profile)}


def profile_for(table: Table, name: str | None = None, choices: Mapping[str, Any] | None = None) -> Profile:
    """The profile of a table of gauges as it was read: the one named, or else the one that its columns suggest."""
    if name is None:
        name = next(name for name, profile in PROFILES.items() if profile.recognises(table))
    require_choice("profile", name, PROFILES)
    return PROFILES[name](Choices.of(choices))


def profile_of(gauges: pd.DataFrame, choices: Mapping[str, Any] | None = None) -> Profile:
    """The profile by which a table was cleaned, with the user's choices of descriptors."""
    name = gauges["profile"].iloc[0] if "profile" in gauges else UnitedKingdom.name
    return PROFILES[name](Choices.of(choices))
