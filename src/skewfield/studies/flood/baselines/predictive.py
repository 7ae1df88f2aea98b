"""Predictions whose errors follow a t law, and their scores."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from skewfield.arrays import Floats
from skewfield.evaluation.scores import ASSESSMENT, assess
from skewfield.laws.student_t import StudentT


class Predictive(NamedTuple):
    """For each of some sites, a t law with this mean and standard deviation. All have the same degrees of freedom."""

    mean: Floats
    deviation: Floats
    degrees: float

    def assessed(self, observed: Floats) -> pd.DataFrame:
        """A row a site, with the columns of `ASSESSMENT`, `observed`, `deviation` and `degrees`."""
        law = StudentT().tabulated((self.degrees,))
        sites = zip(observed, self.mean, self.deviation, strict=True)
        rows = [assess(value, mean, law.moved(mean, deviation)) for value, mean, deviation in sites]
        frame = pd.DataFrame(np.reshape(rows, (-1, len(ASSESSMENT))), columns=ASSESSMENT)
        return frame.assign(observed=observed, deviation=self.deviation, degrees=self.degrees)
