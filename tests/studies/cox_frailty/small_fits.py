import skewfield
from fitted.cases import Case


def patients():
    return skewfield.example_data("cox_frailty").head(60)


def fit():
    return skewfield.fit_cox_frailty(
        patients(), "days", "died", "age + treated", coords=("east_km", "north_km"), chains=2, warmup=10, draws=10
    )


def use(result):
    tables = [result.sites(), result.baseline(), result.posterior(), result.draws()]
    return [*tables, result.predict(patients().head(2), [100, 500])]


CASES = {"CoxFrailtyFit": Case(fit, use)}
