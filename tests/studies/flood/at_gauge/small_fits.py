import skewfield
from fitted.cases import Case


def flood_frequency():
    maxima = skewfield.example_data("flood", "maxima")
    return skewfield.flood_frequency(maxima, station=maxima["station"][0], return_periods=[2, 100])


CASES = {"FloodFrequency": Case(flood_frequency, lambda result: [result.to_frame(), result.notes])}
