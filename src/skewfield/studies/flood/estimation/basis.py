"""Which QMED a site's design floods rest on: the model's, the FEH's, the record's, or a number."""

import math

from scipy.special import ndtri

from skewfield.errors import InputError
from skewfield.io.exports import significant
from skewfield.studies.flood.estimation.index_floods import QUANTILES
from skewfield.studies.flood.site import Site

_FAR_ERRORS = 2


def rest_on(site: Site, basis: str | float) -> None:
    """Make the site's `qmed` and its intervals those of a basis. The model's stay as `qmed_model` and `fse_model`."""
    site |= {"basis": "model", "qmed_model": site["qmed"], "fse_model": site["fse"]}
    if basis == "model":
        return
    if isinstance(basis, str):
        _rest_on_method(site, basis)
    else:
        site |= {name: site[name] * basis / site["qmed_model"] for name in QUANTILES}
        site |= {"qmed": basis, "basis": "number"}
        site["notes"].append("The error of a QMED that is given is unknown, so its interval is as wide as the model's.")
    record = site["record"]
    if record and abs(math.log(site["qmed"] / record["qmed"])) > _FAR_ERRORS * math.log(record["fse"]):
        by_the_feh = (
            " The FEH itself would use the record: to do so, choose `record`." if site["basis"] == "feh" else ""
        )
        site["warnings"].insert(
            0,
            f"By decision the floods rest on a QMED of {significant(site['qmed'])} m³/s, which sets aside the site's "
            f"own {record['years']} years, whose median is {significant(record['qmed'])}.{by_the_feh}",
        )


def _rest_on_method(site: Site, basis: str) -> None:
    key = basis
    if basis == "feh":
        key = "feh2025" if site.get("feh2025") else "feh2008"
    if not site.get(key):
        remedy = "Give one with --record FILE" if key == "record" else "It needs the UK's descriptors of that edition"
        raise InputError(f"This catchment has no QMED by '{basis}'. {remedy}; or choose another.")
    fse = site[key]["fse"]
    if key == "record":
        site["basis"] = "record"
    else:
        site |= {"basis": "feh", "basis_edition": int(key.removeprefix("feh"))}
        if site["fse_model"] > fse:
            site["notes"].append(
                f"The FEH's factorial standard error, {fse:.2f}, takes no account of the kind of catchment. Gauges "
                "like this one are harder to predict, so the interval is as wide as the model's."
            )
            fse = site["fse_model"]
    site |= {name: site[key]["qmed"] * fse ** float(ndtri(level)) for name, level in QUANTILES.items()}
    site["fse"] = fse
