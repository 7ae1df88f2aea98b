"""Draw the manual's pictures, each from a result's own `plot()`: python docs/tools/draw_pictures.py [NAME...]"""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path

import geopandas
import libpysal

import skewfield as sf
from skewfield import example_data
from skewfield.studies.groundwater.plume_simulation.experiment import PlumeExperiment

PICTURES = Path(__file__).parent.parent / "pictures"
DPI = 80
PRICES = "log(price) ~ log(area) + age + kind"
XY = ("x", "y")
METRES = ("east", "north")
KM = ("east_km", "north_km")


def _columbus() -> sf.Fitted:
    neighbourhoods = geopandas.read_file(libpysal.examples.get_path("columbus.shp"))
    return sf.fit("CRIME ~ INC + HOVAL", neighbourhoods, weights="queen")


def _surface() -> sf.Fitted:
    sample = PlumeExperiment(n=600, wells=60, placing="uniform", limits=[2]).draw(1)
    return sf.fit_surface(sample.points, sample.y, sample.censored, sample.well)


def _land_cover() -> sf.Fitted:
    segments = sf.segment(example_data("segmentation"), "b*", pixels=("row", "col"), segments=4)
    return sf.classify_regions(segments, labels="cover", repeats=1)


RESULTS: dict[str, Callable[[], sf.Fitted]] = {
    "flood": lambda: sf.qmed(
        example_data("flood", "catchments"), example_data("flood"), return_periods=[2, 100], year=2026
    ),
    "columbus": _columbus,
    "regression": lambda: sf.fit(PRICES, example_data("regression"), coords=XY, errors="student-t"),
    "heavy_tails": lambda: sf.fit(
        PRICES, example_data("regression"), coords=XY, errors="student-t", weights="idw-knn:30", local_variance=True
    ),
    "regression_validation": lambda: sf.cross_validate(PRICES, example_data("regression"), coords=XY, folds=10),
    "groundwater": lambda: sf.map_plumes(
        example_data("groundwater"), example_data("groundwater", "wells"), solutes=["Benzene"], threshold=50
    ),
    "psplines": _surface,
    "segmentation": _land_cover,
    "variogram": lambda: sf.analyse_variogram("log(zinc) ~ 1", example_data("variogram"), coords=XY),
    "process": lambda: sf.fit_process("log(zinc) ~ 1", example_data("variogram"), coords=XY),
    "area_hazard": lambda: sf.area_hazard(
        example_data("area_hazard"),
        median="pga_g",
        coords=("x_km", "y_km"),
        tau=0.25,
        sigma=0.5,
        rate=0.002,
        ranges=[5, 10, 20],
        ratio=2.84,
    ),
    "cokriging": lambda: sf.fit_cokriging(
        example_data("cokriging")[50:],
        ["cadmium", "zinc", "sand"],
        log=["cadmium", "zinc"],
        flip=["sand"],
        coords=METRES,
    ),
    "proxy": lambda: sf.compare_proxy(
        "log(rent) ~ rooms", example_data("proxy"), target="log(income) ~ rooms", coords=KM
    ),
    "influence": lambda: sf.fit_influence(
        "zinc ~ clay + slope", example_data("influence"), coords=METRES, id="sample", error_sd={"clay": 3}
    ),
    "counts": lambda: sf.fit_counts("positive ~ 1", example_data("counts"), trials="tested", coords=KM, bootstrap=0),
    "missingness": lambda: sf.fit_missingness("temperature ~ 1", example_data("missingness"), coords=KM),
    "extremes": lambda: sf.fit_extremes(example_data("extremes"), example_data("extremes", "stations"), resamples=0),
    "panel": lambda: sf.fit_panel("nitrate ~ rain + forest", example_data("panel"), region="basin", period="year"),
    "competing_risks": lambda: sf.fit_competing_risks(
        example_data("competing_risks"),
        "months",
        "outcome",
        "age + treated",
        censored_code="censored",
        area="district",
        weights=example_data("competing_risks", "neighbours"),
        subject_frailty=False,
        chains=2,
        warmup=300,
        draws=500,
    ),
    "cox_frailty": lambda: sf.fit_cox_frailty(
        example_data("cox_frailty"), "days", "died", "age + treated", coords=KM, ranges=(10, 40), chains=2, draws=500
    ),
}


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    for name in sys.argv[1:] or RESULTS:
        figure = RESULTS[name]().plot()
        if name == "psplines":  # plain arrays cannot say that they are made up
            figure.suptitle("Synthetic data", x=0.995, ha="right", color="#D55E00", fontsize=9, fontweight="bold")
        figure.savefig(PICTURES / f"{name}.png", dpi=DPI)
