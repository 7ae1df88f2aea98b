"""The flood study's page, which is also the front page of a run. Other rules have drawn its figures."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from skewfield.errors import listing
from skewfield.io.files import file_names
from skewfield.io.shells import for_shell
from skewfield.kinds import Settings
from skewfield.report.index import read_headlines
from skewfield.report.page import Page
from skewfield.studies.flood.report import answer, findings
from skewfield.studies.flood.report.catalogue import TABLES, caption_of
from skewfield.studies.flood.report.rendering import table_for_the_page
from skewfield.studies.flood.report.results import Results
from skewfield.studies.flood.stages.model_names import RECOMMENDED
from skewfield.studies.flood.synthetic import DESCRIPTION

_MOST_SHEETS_LINKED = 200
_MOST_DESCRIPTORS_NAMED = 25


def settings_shown(results: Results, settings: Settings) -> Settings:
    """The config, without those of the UK's defaults that played no part."""
    if results.in_the_uk:
        return settings
    shown = {key: value for key, value in settings.items() if key not in ("nrfa", "clean")}
    replaced = results["terms"].details["replaced"]
    shown["terms"] = {name: text for name, text in settings["terms"].items() if name not in replaced}
    return shown


def write_up(results: Results, figures: Mapping[str, str], tables: Sequence[str], settings: Settings) -> Page:
    """`figures` gives the PNG file of each figure that this study has, and `tables` names its tables."""
    page = Page(None, "The index flood at ungauged sites", results.synthetic, settings["figures"]["dpi"])
    page.banner = "These catchments were generated. Nothing here describes a real river."
    if "stations" not in settings:
        page.banner = DESCRIPTION
    page.reading_notes = findings.reading_notes(results)
    page.caution(*findings.cautions(results))
    writer = _Writer(page, results, figures, tables, settings)
    writer.answer()
    if results.estimates:
        writer.estimates()
    writer.accuracy()
    if "design_floods" in tables:
        writer.design_floods()
    writer.maps()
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
    if results.in_the_uk:
        writer.published()
    writer.other_studies()
    return page


def _descriptors_in_words(process: Mapping[str, Any]) -> str:
    descriptors = process["descriptors"]
    if len(descriptors) <= _MOST_DESCRIPTORS_NAMED:
        return ", ".join(descriptors)
    return f"{len(descriptors)} descriptors, led by {', '.join(process['leading_descriptors'])}"


class _Writer:
    def __init__(
        self, page: Page, results: Results, figures: Mapping[str, str], tables: Sequence[str], settings: Settings
    ) -> None:
        self._settings = settings
        self._page = page
        self._results = results
        self._figures = figures
        self._tables = tables
        self._about = results["stations"].details
        self._station_count = len(results["stations"].frame)

    def _figure(self, *kinds: str) -> None:
        """A kind of figure may be drawn for several models, as `path-sife_lasso` is, or not at all."""
        for kind in kinds:
            for name, file in self._figures.items():
                if name.partition("-")[0] == kind:
                    self._page.picture(name, Path(file).read_bytes(), caption_of(name, self._results.label))

    def _table(self, *names: str, open: bool = False) -> None:
        for name in names:
            if name in self._tables:
                self._page.table(name, table_for_the_page(self._results, name), TABLES[name], open)

    def answer(self) -> None:
        page = self._page
        results = self._results
        names = " + ".join(Path(path).name for path in self._about["files"]["stations"])
        page.subtitle = (
            f"QMED, the median annual maximum flow, predicted at {self._station_count} stations of {names}, each as if "
            f"it had no gauge. {answer.kind_of_flow(results)}"
        ).strip()
        page.headline = answer.headline(results)
        page.key_figures = answer.key_figures(results)
        leads = {
            "A better model here.": answer.better_model(results),
            "Which model.": f"{self._recommended_model()}. {self._about['standing']}",
            "How wrong.": answer.how_wrong(results),
            "Against today's methods.": answer.against_the_baselines(results),
            "Design floods.": answer.on_the_rarest_flood(results),
        }
        for label, words in leads.items():
            if words:
                page.lead(words, label)

        page.small_print = (
            "Each station is predicted from the others, by a model whose parameters, scaling and terms were all chosen "
            "without it. The factor is exp(RMSE of ln QMED)."
        )
        if (draws := results.scores.loc[RECOMMENDED, "repeats"]) > 1:
            page.small_print += f" The recommended model's scores are the mean of {draws:.0f} draws of its folds."
        if results.in_the_uk and not page.synthetic:
            page.small_print += (
                " The FEH equations were fitted to many of the UK's rural gauges, and the form of this model was "
                "chosen on many of them too, which favours each on those gauges."
            )
        elif not page.synthetic:
            page.small_print += (
                " The form of the recommended model was chosen on public gauges, the USA's and Canada's among them, "
                "which favours it on those gauges."
            )

    def _recommended_model(self) -> str:
        if self._results["catchment"].details:
            return (
                "The recommended one is the catchment process model: a descriptor equation, corrected by the gauges "
                "that are near, nested or alike"
            )
        name, _ = findings.best_variant(self._results)
        return (
            f"The recommended one is the variant with the lowest AIC: {self._results.scores.loc[name, 'description']}"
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
            "MSPE is the mean squared prediction error and MAE the mean absolute error. The local predictor adds a "
            "share of the neighbours' errors to the trend. The best predictor also uses the site's effect on its "
            "neighbours. A gain is the percentage fall in MSPE. The variants also differ in their number of terms, "
            "which the table above gives."
        )
        if "selected_terms" in self._tables:
            words += " Models that selected once saw the held-out station when choosing terms, so they are optimistic."
        page.text(words, small=True)
        self._how_to_estimate()
        self._figure("predicted_observed", "error_quantiles")
        self._table("coverage", "flow_errors")

    def _how_to_estimate(self) -> None:
        files = self._about["files"]
        options = [f"--stations {for_shell(path)}" for path in files["stations"]]
        options += [f"--amax {for_shell(path)}" for path in files["annual_maxima"]]
        if self._results.in_the_uk:
            sites = "an FEH XML or CD3 file or a table of descriptors"
            command = f"my_catchment.xml {' '.join(options)} --html sheet.html"
        else:
            sites = "a table with the same columns as the gauges"
            command = f"my_sites.csv {' '.join(options)} --html sheets"
        self._page.text(f"To estimate floods at your own catchments, from {sites}:")
        self._page.command(f"skewfield qmed {command}")
        if given := [key for key in ("profile", "descriptors", "flows") if self._settings.get(key)]:
            self._page.text(f"Give it the same choices as this run's config has under {listing(given)}.", small=True)

    def design_floods(self) -> None:
        page = self._page
        page.section("Design floods", "floods")
        if not self._results["catchment"].details:
            page.text("Design floods are not scored, as the catchment process model was not fitted.")
        elif self._results.flood_scores.empty:
            page.text("Design floods are not scored: too few of the gauges have enough annual maxima.")
        else:
            page.text(
                "Each gauge's floods are predicted with nothing learnt from its record, and set against "
                f"{self._results.table_set('floods')[1]['reference']}. That estimate has an error of its own, which "
                "the MSPE includes and the coverage allows for. Two scores need no such estimate: the quantile loss on "
                "the annual maxima, which should be low, and the share of years above the T-year flood, which is 1/T "
                "for an exact estimate and more for an uncertain one."
            )
        self._figure("design_floods")
        self._table("design_floods", open=True)

    def maps(self) -> None:
        self._page.section("Maps", "maps")
        self._figure("error_maps", "stations", "graphs")
        self._table("graphs")

    def models(self) -> None:
        page = self._page
        name, times_chosen = findings.best_variant(self._results)
        page.section("Models and diagnostics", "models")
        if process := self._results["catchment"].details:
            page.text(
                f"The catchment process model learns from {process['gauges']} gauges, and uses "
                f"{_descriptors_in_words(process)}. Its intervals are those of a t law with "
                f"{process['degrees_of_freedom']:g} degrees of freedom."
            )
        self._table("catchment_model")
        page.text(
            f"Of the variants, {answer.in_prose(self._results.label(name))} has the lowest AIC, and had it for "
            f"{times_chosen} of the {self._station_count} held-out stations. A spatial error model lets a gauge's "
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
        if self._results["terms"].details.get("chosen"):
            self._page.text(
                "These terms were chosen for how well they explain QMED, so their p-values overstate the evidence. "
                "They need not be causes: each may stand for descriptors that go with it."
            )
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
            "The scores above repeat the selection without each station. Selecting just once, on all the stations, "
            "gives the optimistic figure beside it. Standard errors after selection take the terms as given, so they "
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
        if not self._results.in_the_uk:
            self._page.text("Unless the config changes them, the true coefficients are from least squares.")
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
        page.text(findings.who_used_what(self._results))
        page.bullets(findings.data_notes(self._results))
        self._table("dropped", open=left_out <= 25)
        self._table("terms", open=not self._results.in_the_uk)
        page.footnotes = ["Every table is also in results/flood/tables, and every figure in results/flood/figures."]
        if (credit := self._about["acknowledgement"]) and not page.synthetic:
            page.footnotes.append(
                f"{credit} Its terms limit passing station data on: check them before you publish this page."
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
