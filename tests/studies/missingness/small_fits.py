import skewfield
from fitted.cases import Case

LAKE = skewfield.example_data("missingness").query("east_km < 414 and north_km < 314")


def fit():
    return skewfield.fit_missingness("temperature ~ 1", LAKE, coords=("east_km", "north_km"))


def use(result):
    return [result.filled(), result.predict(LAKE[:3]), result.sweep([0.5])]


CASES = {"MissingnessFit": Case(fit, use)}
