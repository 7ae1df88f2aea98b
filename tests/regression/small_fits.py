import skewfield
from fitted.cases import Case

SALES = skewfield.example_data("regression")[:80]
FORMULA = "log(price) ~ log(area) + age"


def fit():
    return skewfield.fit(FORMULA, SALES[5:], coords=("x", "y"), id="sale", errors="student-t")


def cross_validate():
    return skewfield.cross_validate(FORMULA, SALES, coords=("x", "y"), id="sale", folds=3, select="backward")


CASES = {
    "Fit": Case(fit, lambda result: [result.predict(SALES[:5]), result.conf_int(), result.impacts(), result.qq()]),
    "CrossValidation": Case(cross_validate, lambda result: [result.predictions, result.select_once.scores]),
}
