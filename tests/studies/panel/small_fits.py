import skewfield
from fitted.cases import Case


def loads():
    return skewfield.example_data("panel")


def fit():
    links = skewfield.example_data("panel", "neighbours")
    return skewfield.fit_panel(
        "nitrate ~ rain + forest", loads(), region="basin", period="year", errors="skew-normal", weights=links
    )


CASES = {"PanelFit": Case(fit, lambda result: [result.residuals(), result.predict(loads().head(8)), result.moran])}
