"""The flood study's page, which is also the front page of a run. Other rules have drawn its figures."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from skewfield.io.files import file_names
from skewfield.io.shells import for_shell
from skewfield.report.index import read_headlines
from skewfield.report.page import Page
from skewfield.studies.flood.notices import ACKNOWLEDGEMENT, CAUTION
from skewfield.studies.flood.report import findings
from skewfield.studies.flood.report.catalogue import TABLES, caption_of
from skewfield.studies.flood.report.rendering import build_table
from skewfield.studies.flood.report.results import Results

_MOST_SHEETS_LINKED = 200


def write_up(results: Results, figures: Mapping[str, str], tables: Sequence[str], dpi: int) -> Page:
    """`figures` gives the PNG file of each figure that this study has, and `tables` names its tables."""
    page = Page(None, "The index flood at ungauged sites", results.synthetic, dpi)
    page.reading_notes = findings.reading_notes(results)
    page.caution(*findings.cautions(results))
    writer = _Writer(page, results, figures, tables)
    writer.answer()
    if results.estimates:
        writer.estimates()
    writer.accuracy()
    writer.models()
    writer.exploration()
    if "joint_floods" in tables:
        writer.joint_floods()
    if "selected_terms" in tables:
        writer.selection()
    if "simulation_counts" in tables:
        writer.simulations()
    if "sweeps" in tables:
        writer.sweeps()
    writer.data()
    writer.published()
    writer.other_studies()
    return page


class _Writer:
    def __init__(self, page: Page, results: Results, figures: Mapping[str, str], tables: Sequence[str]) -> None:
        self._page = page
        self._results = results
        self._figures = figures
        self._tables = tables
        self._found = findings.answer(results)
        self._source = results["stations"].details["source"]
        self._station_count = len(results["stations"].frame)

    def _figure(self, *kinds: str) -> None:
        """A kind of figure may be drawn for several models, as `path-sife_lasso` is, or not at all."""
        for kind in kinds:
            for name, file in self._figures.items():
                if name.partition("-")[0] == kind:
                    self._page.picture(name, Path(file).read_bytes(), caption_of(name))

    def _table(self, *names: str, open: bool = False) -> None:
        for name in names:
            if name in self._tables:
                self._page.table(name, build_table(self._results, name), TABLES[name], open)

    def answer(self) -> None:
        page = self._page
        found = self._found
        scores = found["scores"]
        factor = scores["fse"]
        verdict, evidence = found["six_donors"]
        page.banner = (
            "These catchments were generated. Nothing here describes a real river or says which method is better on "
            "one."
        )
        page.subtitle = (
            f"QMED, the median annual maximum flow, predicted at {self._station_count} stations of "
            f"{Path(self._source).name}, each as if it had no gauge."
        )
        page.headline = (
            f"The recommended model is typically out by a factor of {factor:.2f}, which is {verdict} FEH with six "
            "donors"
        )
        page.key_figures = {label: f"×{value:.2f}" for label, value in found["factors"].items()}

        model = f"{found['name']}: {found['description']}"
        if found["process"]:
            model = (
                "The catchment process model: a descriptor equation, corrected by the gauges that are near, nested or"
                " alike"
            )
        page.lead(f"{model}. {CAUTION}", "Which model.")
        page.lead(
            f"An estimate of 100 m³/s stands for {100 / factor:.0f} to {100 * factor:.0f} m³/s, about two times in "
            f"three. Half of the stations were within a factor of {scores['median_factor']:.2f}, and the 68% and 95% "
            f"intervals held the gauged value at {scores['coverage_68']:.1%} and {scores['coverage_95']:.1%} of them.",
            "How wrong.",
        )
        against = f"It is {verdict} FEH 2008 with six donors ({evidence})"
        if found["eight_donors"]:
            against += ", and {} FEH 2025 with eight ({})".format(*found["eight_donors"])
        against += "."
        if found["in_blocks"]:
            against += " With a whole region's gauges taken from both, it is {} six donors ({}).".format(
                *found["in_blocks"]
            )
        page.lead(against, "Against FEH.")

        page.small_print = (
            "Each station is predicted from the others, by a model whose parameters, scaling and terms were all chosen "
            "without it. The factor is exp(RMSE of ln QMED)."
        )
        if not page.synthetic:
            page.small_print += (
                " The FEH equations were fitted to many of the UK's rural gauges, and the form of this model was "
                "chosen on 580 of them, which favours each on those gauges."
            )

    def estimates(self) -> None:
        ids = [site["id"] for site in self._results.estimates]
        sheets = {f"flood/qmed/sheets/{file}.html": id for file, id in zip(file_names(ids), ids, strict=True)}
        self._page.section("Your catchments", "estimates")
        self._table("estimates", open=True)
        self._page.links("Audit sheets, with any warnings:", dict(list(sheets.items())[:_MOST_SHEETS_LINKED]))
        if len(sheets) > _MOST_SHEETS_LINKED:
            self._page.text("The rest are in results/flood/qmed/sheets.")

    def accuracy(self) -> None:
        page = self._page
        page.section("Accuracy", "accuracy")
        self._figure("gains")
        self._table("gains")
        self._figure("comparison")
        self._table("comparison", open=True)
        self._table("models")
        words = (
            "MSPE is the mean squared prediction error and MAE the mean absolute error. The local predictor, the "
            "thesis's, adds a share of the neighbours' errors to the trend. The best predictor also uses the site's "
            "effect on its neighbours. A gain is the fall in MSPE from FEH 2008."
        )
        if "selected_terms" in self._tables:
            words += (
                " Rows that end in _select_once saw the held-out station when choosing their terms, so they are "
                "optimistic."
            )
        page.text(words, small=True)
        page.text("To estimate floods at your own catchments, from an FEH XML or CD3 file or a table of descriptors:")
        page.command(f"skewfield qmed my_catchment.xml --stations {for_shell(self._source)} --html sheet.html")
        self._figure("predicted_observed", "error_quantiles")
        self._table("coverage", "flow_errors")
        page.section("Maps", "maps")
        self._figure("error_maps", "stations", "graphs")
        self._table("graphs")

    def models(self) -> None:
        page = self._page
        found = self._found
        page.section("Models and diagnostics", "models")
        if process := found["process"]:
            page.text(
                f"The catchment process model uses {', '.join(process['descriptors'])}. Its intervals are those of a t "
                f"law with {process['degrees_of_freedom']:g} degrees of freedom."
            )
        self._table("catchment_model")
        page.text(
            f"Of the other models, {found['name']} has the lowest AIC, and had it for {found['times_chosen']} of the "
            f"{self._station_count} held-out stations (recommended_variant). A spatial error model lets a gauge's "
            "departure from the descriptor equation be shared with its neighbours, with strength λ. What is left, the "
            "filtered residual, has standard deviation σ and should show no pattern. α sets its skewness; ν and κ set "
            "its tails. A lower AIC is better."
        )
        self._table("fits", "shape_tests", open=True)
        self._figure("residual_laws", "residual_maps")
        self._table("residual_checks")
        self._figure("smooth_effects")
        self._table("smooth_terms", "coefficients")

    def exploration(self) -> None:
        self._page.section("Exploration", "exploration")
        self._table("least_squares", "dependence_tests", open=True)
        self._figure("partial_effects")
        self._table("additive_models", "additive_terms")
        self._page.section("Reach, direction and influence", "structure")
        self._page.bullets(findings.on_structure(self._results))
        self._figure("residual_variogram")
        self._table("variogram_models")
        self._figure("isotropy", "influential_gauges")
        self._table("influential_gauges")

    def joint_floods(self) -> None:
        self._page.section("Floods in the same year", "joint")
        self._page.bullets(findings.on_joint_floods(self._results))
        self._figure("extremal_coefficient", "joint_floods")
        self._table("joint_floods", "joint_flood_check", open=True)

    def selection(self) -> None:
        self._page.section("Selection", "selection")
        self._page.text(
            "The scores above repeat the selection without each station. The thesis selects once, on all the stations; "
            "that figure stands beside ours here. Standard errors after selection take the terms as given, so they "
            "overstate the evidence."
        )
        self._table("selected_terms", open=True)
        self._figure("selection_frequency", "path")
        self._table("selection_frequency", "backward_paths", "lasso_paths")

    def simulations(self) -> None:
        self._page.section("Simulations", "simulations")
        self._page.text(
            "Responses here are simulated from known values, on positions and descriptors drawn from the stations. "
            "They test the estimators, not the hydrology. Coverage is of Wald intervals, and for a shape of profile "
            "intervals."
        )
        self._table("simulation_designs", open=True)
        self._figure("sampling")
        self._table("simulation_accuracy", "simulation_quantiles")
        self._figure("selection_rates")
        self._table("simulation_selection", open=True)
        self._table("simulation_selection_terms", "simulation_counts")

    def sweeps(self) -> None:
        self._page.section("Sweeps", "sweeps")
        self._page.text(
            "The best score in a sweep is optimistic, as it is picked by looking at the held-out stations. Sweeps play "
            "no part in the recommendation."
        )
        self._figure("sweep")
        self._table("sweeps")

    def data(self) -> None:
        page = self._page
        left_out = len(self._results["dropped"].frame)
        page.section("Data and dropped rows", "data")
        page.text(f"{self._station_count} stations were used by every model, and {left_out} were left out.")
        page.bullets(findings.data_notes(self._results))
        self._table("dropped", open=left_out <= 25)
        self._table("terms")
        page.footnotes = ["Every table is also in results/flood/tables, and every figure in results/flood/figures."]
        if not page.synthetic:
            page.footnotes.append(
                f"{ACKNOWLEDGEMENT} Its terms limit passing station data on: check them before you publish this page."
            )

    def published(self) -> None:
        page = self._page
        page.section("Published values", "published")
        page.text(
            "Muhammad (2018), Non-Gaussian Spatial Modeling in Index Flood Estimation, used 586 real stations that "
            "cannot be recovered exactly. Its values are here for comparison only; nothing was tuned to them."
        )
        if page.synthetic:
            page.text("This run is synthetic, so they are not expected to agree.")
        else:
            page.bullets(findings.on_the_thesis(self._results))
        self._table("published", open=True)

    def other_studies(self) -> None:
        if headlines := read_headlines(self._results.files("headlines")):
            self._page.section("Other studies", "studies")
            if self._page.synthetic:
                self._page.text("Each has its own data, which are real unless it says otherwise.")
            self._page.studies(headlines)
