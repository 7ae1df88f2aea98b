import skewfield
from fitted.cases import Case

SOIL = skewfield.example_data("influence")[:100]
ROLES = {"coords": ("east", "north"), "id": "sample"}

CASES = {
    "InfluenceFit": Case(
        lambda: skewfield.fit_influence("zinc ~ clay + slope", SOIL, error_sd={"clay": 3}, **ROLES),
        lambda fit: [fit.coefficients(), fit.covariance_table(), fit.sites()],
    )
}
