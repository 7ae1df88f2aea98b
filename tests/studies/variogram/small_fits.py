import skewfield
from fitted.cases import Case

SOIL = skewfield.example_data("variogram")[:150]

CASES = {
    "VariogramAnalysis": Case(
        lambda: skewfield.analyse_variogram("log(zinc) ~ 1", SOIL, coords=("x", "y"), fields=199),
        lambda found: [found.predict(found.grid(5), model="anisotropic"), found.tables(), found.p_value],
    )
}
