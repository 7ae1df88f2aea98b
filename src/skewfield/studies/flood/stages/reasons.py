"""Why rows of a station table are left out."""

import numpy as np

from skewfield.arrays import Floats, Labels, Mask


class Reasons:
    """Why each row is no station, and whether the catchment model can learn from it all the same."""

    def __init__(self, rows: int) -> None:
        self.words = np.full(rows, "", dtype=object)
        self.learnt_from = np.ones(rows, dtype=bool)

    @property
    def kept(self) -> Mask:
        """Which rows are stations."""
        return self.words == ""

    def drop(self, rows: Mask, reason: str, still_learnt_from: bool = False) -> None:
        """Add a reason to any that the rows have already."""
        self.words[rows] = [f"{earlier}; {reason}" if earlier else reason for earlier in self.words[rows]]
        self.learnt_from[rows] &= still_learnt_from

    def drop_twins(self, ids: Labels, places: Floats, years: Floats) -> None:
        """Archives list a replaced gauge beside its successor, where each would give away the other's flood.

        A station stays before any other gauge, then the longest record, and then the highest number.
        """
        kept = self.kept

        def precedence(row: int) -> tuple[bool, float, int, str]:
            return kept[row], np.nan_to_num(years[row]), len(ids[row]), ids[row]

        first_at: dict[tuple[float, ...], str] = {}
        for row in sorted(np.flatnonzero(self.learnt_from).tolist(), key=precedence, reverse=True):
            holder = first_at.setdefault(tuple(places[row]), ids[row])
            if holder != ids[row]:
                self.drop(np.arange(len(ids)) == row, f"at the position of {holder}")
