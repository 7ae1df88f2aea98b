import skewfield
from fitted.cases import Case

HOMES = skewfield.example_data("proxy")[:150]
COORDS = ("east_km", "north_km")

CASES = {
    "ProxyComparison": Case(
        lambda: skewfield.compare_proxy("log(rent) ~ rooms", HOMES, target="log(income) ~ rooms", coords=COORDS),
        lambda found: [found.fits(), found.variograms(), found.codispersion(), found.borrowing.range_p],
    )
}
