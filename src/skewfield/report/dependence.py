"""How far dependence reaches, in sentences. They take a `Dependence`'s `tables()` and `details()`."""

from skewfield.geostat.dependence import LEVEL
from skewfield.geostat.variogram import MOST_RATIO
from skewfield.io.exports import rounded_text
from skewfield.report.material import Details, Tables


def findings(tables: Tables, details: Details, units: str) -> list[str]:
    """The reach of the dependence and the verdict of the test, in plain words."""
    fits = tables["models"].set_index("model")
    test = details["test"]
    isotropic = fits.loc["isotropic"]
    anisotropic = fits.loc["anisotropic"]
    practical_range = isotropic["practical_range"]
    share = isotropic["nugget"] / (isotropic["nugget"] + isotropic["partial_sill"])
    if isotropic["at_bound"]:
        reach = "Residuals grow less alike with distance as far as the variogram goes, so no range can be given."
    elif share > 0.95 or practical_range < tables["variogram"]["distance"].iloc[0]:
        reach = "Residuals at near sites are hardly more alike than those far apart."
    else:
        reach = (
            f"Residuals are alike up to about {rounded_text(practical_range)} {units} apart (the practical "
            f"range). The nugget, which even the nearest sites do not share, is {share:.0%} of the sill."
        )
    if not test:
        return [reach]
    if test["p_value"] > LEVEL:
        return [reach, f"There is no clear sign that this depends on direction (p = {test['p_value']:.3g})."]
    verdict = f"The dependence differs by direction (p = {test['p_value']:.3g}). It reaches furthest towards "
    bounded = anisotropic["at_bound"] or anisotropic["ratio"] > 0.99 * MOST_RATIO
    how_much = "" if bounded else f", {anisotropic['ratio']:.1f} times as far as across"
    return [reach, f"{verdict}{anisotropic['azimuth']:.0f}° from north{how_much}."]
