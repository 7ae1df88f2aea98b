import skewfield
from fitted.cases import Case

SOIL = skewfield.example_data("cokriging")
METALS = ["cadmium", "zinc"]

CASES = {
    "CokrigingFit": Case(
        lambda: skewfield.fit_cokriging(SOIL[:70], METALS, log=METALS, coords=("east", "north"), model="lmc"),
        lambda fit: [fit.predict(SOIL[70:75], "cadmium"), fit.gaps("cadmium"), fit.ranges([0, 90]), fit.aic],
    )
}
