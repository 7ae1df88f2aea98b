import skewfield
from fitted.cases import Case

SOIL = skewfield.example_data("variogram")

CASES = {
    "ProcessFit": Case(
        lambda: skewfield.fit_process("log(zinc) ~ 1", SOIL[:120], coords=("x", "y")),
        lambda fit: [fit.predict(SOIL[120:125]), fit.leave_one_out(), fit.bse, fit.llf],
    )
}
