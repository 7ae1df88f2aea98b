import skewfield
from fitted.cases import Case


def flood_estimates():
    catchments = skewfield.example_data("flood", "catchments")
    return skewfield.qmed(catchments, skewfield.example_data("flood"), return_periods=[2, 100], year=2026)


CASES = {"FloodEstimates": Case(flood_estimates, lambda result: [result.to_frame(), result[0]["gauges"]])}
