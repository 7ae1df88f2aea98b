"""The laws by name."""

from skewfield.laws.base import Law
from skewfield.laws.ged import GeneralisedError
from skewfield.laws.normal import Normal
from skewfield.laws.skew_normal import SkewNormal
from skewfield.laws.skew_t import SkewT
from skewfield.laws.student_t import StudentT

LAWS: dict[str, Law] = {law.name: law for law in (Normal(), SkewNormal(), StudentT(), SkewT(), GeneralisedError())}
