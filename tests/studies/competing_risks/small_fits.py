import skewfield
from fitted.cases import Case

COLUMNS = {"time": "months", "event": "outcome", "terms": "age + treated", "censored_code": "censored"}


def patients():
    return skewfield.example_data("competing_risks").head(120)


def sample():
    links = skewfield.example_data("competing_risks", "neighbours")
    return skewfield.fit_competing_risks(
        patients(), **COLUMNS, area="district", weights=links, chains=2, warmup=10, draws=10
    )


def use_sampled(result):
    return [result.relative_risks(), result.incidence([12, 36]), result.predict(patients().head(2), [12])]


CASES = {
    "CompetingRisks": Case(sample, use_sampled),
    "WeibullRisks": Case(
        lambda: skewfield.fit_weibull_risks(patients(), **COLUMNS),
        lambda result: [result.predict(patients().head(2), [12, 36])],
    ),
}
