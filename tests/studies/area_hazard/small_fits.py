import skewfield
from fitted.cases import Case

CELLS = skewfield.example_data("area_hazard")[:90]
SCENARIO = {"median": "pga_g", "tau": 0.25, "sigma": 0.5, "rate": 0.002, "coords": ("x_km", "y_km")}

CASES = {
    "AreaHazard": Case(
        lambda: skewfield.area_hazard(CELLS, ranges=[5, 20], ratio=3, fields=2000, **SCENARIO),
        lambda hazard: [hazard.curves, hazard.design_levels],
    )
}
