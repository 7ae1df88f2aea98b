"""Which QMED a site's design floods rest on: the model's, the FEH's, the record's, or a number."""

import math

from scipy.special import ndtri

from skewfield.errors import InputError
from skewfield.studies.flood.estimation.index_floods import QUANTILES
from skewfield.studies.flood.site import Site


def rest_on(site: Site, basis: str | float) -> None:
    """Make the site's `qmed` and its intervals those of a basis. The model's stay as `qmed_model` and `fse_model`."""
    site |= {"basis": "model", "qmed_model": site["qmed"], "fse_model": site["fse"]}
    if basis == "model":
        return
    if not isinstance(basis, str):
        site |= {name: site[name] * basis / site["qmed_model"] for name in QUANTILES}
        site |= {"qmed": basis, "basis": "number"}
        site["notes"].append("The error of a QMED that is given is unknown, so its interval is as wide as the model's.")
        return
    key = basis
    if basis == "feh":
        key = "feh2025" if site.get("feh2025") else "feh2008"
    if not site.get(key):
        remedy = "Give one with --record FILE" if key == "record" else "It needs the UK's descriptors of that edition"
        raise InputError(f"This catchment has no QMED by '{basis}'. {remedy}; or choose another.")
    deviation = math.log(site[key]["fse"])
    site |= {name: site[key]["qmed"] * math.exp(deviation * ndtri(level)) for name, level in QUANTILES.items()}
    site |= {"fse": site[key]["fse"], "basis": "record" if key == "record" else "feh"}
    if key != "record":
        site["basis_edition"] = int(key.removeprefix("feh"))
