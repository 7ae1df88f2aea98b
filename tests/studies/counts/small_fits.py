import skewfield
from fitted.cases import Case

VILLAGES = skewfield.example_data("counts")[:40]


def fit():
    return skewfield.fit_counts(
        "positive ~ 1", VILLAGES, trials="tested", coords=("east_km", "north_km"), neighbours=4, bootstrap=3
    )


def use(result):
    return [result.estimates(0.9), result.predict(threshold=0.2), result.predict(VILLAGES[:3]), result.predict(grid=4)]


CASES = {"CountsFit": Case(fit, use)}
