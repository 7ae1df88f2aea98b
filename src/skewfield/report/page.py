"""The report of any study, built from top to bottom. Each figure and table is also written to a file of its own."""

import base64
import io
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from skewfield.io.artefacts import package_versions
from skewfield.io.files import write_text
from skewfield.report.markup import config_text, figure_view, table_csv, table_latex, table_view
from skewfield.report.templates import environment

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_SLIDER_DPI = 110


class Page:
    """One self-contained HTML page that leads with the answer. Every text that it is given is escaped.

    Args:
        folder: where `figures` and `tables` are written. None is for a page whose files other jobs write.
        title: of the page.
        synthetic: whether the data are made up, which the page and each of its files then say.
        dpi: of the figures.

    Attributes:
        leads: the answer, a paragraph each.
        cautions: what the reader must know before using it.
        reading_notes: what was assumed or dropped in reading. They stand under the answer, and in each table's CSV.
        subtitle, headline, key_figures, small_print: optional words and numbers round the answer.
        banner: what follows the words "Synthetic data".
        footnotes: paragraphs for the foot of the page.
    """

    def __init__(self, folder: Path | None, title: str, synthetic: bool, dpi: int = 110) -> None:
        self.folder = folder
        self.title = title
        self.synthetic = synthetic
        self.dpi = dpi
        self.leads: list[str] = []
        self.cautions: list[str] = []
        self.reading_notes: list[str] = []
        self.subtitle = ""
        self.headline = ""
        self.key_figures: dict[str, str] = {}
        self.small_print = ""
        self.banner = "These data were generated. Nothing here describes a real place."
        self.footnotes: list[str] = []
        self._lead_labels: dict[str, str] = {}
        self._blocks: list[dict[str, Any]] = []
        if folder is not None:
            (folder / "figures").mkdir(parents=True, exist_ok=True)
            (folder / "tables").mkdir(exist_ok=True)

    def lead(self, text: str, label: str = "") -> None:
        """The answer, shown at the top and on the page that links the studies. A `label` opens it in bold."""
        self.leads.append(text)
        self._lead_labels[text] = label

    def caution(self, *texts: str) -> None:
        """The first three are shown above the answer, and the rest below it. A note on reading is not repeated."""
        said = {*self.cautions, *self.reading_notes}
        self.cautions += [text for text in dict.fromkeys(texts) if text not in said]

    def section(self, title: str, anchor: str | None = None) -> None:
        number = 1 + sum(block["kind"] == "section" for block in self._blocks)
        self._blocks.append({"kind": "section", "text": title, "anchor": anchor or f"section-{number}"})

    def text(self, text: str, small: bool = False) -> None:
        self._blocks.append({"kind": "text", "text": text, "small": small})

    def command(self, text: str) -> None:
        self._blocks.append({"kind": "command", "text": text})

    def links(self, text: str, links: Mapping[str, str]) -> None:
        """The label of each address. An address must not come from the user."""
        self._blocks.append({"kind": "links", "text": text, "links": links})

    def bullets(self, texts: Iterable[str]) -> None:
        self._blocks.append({"kind": "bullets", "texts": list(dict.fromkeys(texts))})

    def studies(self, headlines: Mapping[str, Any]) -> None:
        """Other studies' answers, each with a link to its page."""
        self._blocks.append({"kind": "studies", "headlines": headlines})

    def table(self, name: str, frame: pd.DataFrame, caption: str, open: bool = True) -> None:
        """`name` is that of its files, so it must not come from the user."""
        if self.folder is not None:
            write_text(self.folder / "tables" / f"{name}.csv", table_csv(frame, self.synthetic, self.reading_notes))
            write_text(self.folder / "tables" / f"{name}.tex", table_latex(frame, caption, self.synthetic))
        self._blocks.append({"kind": "table", "name": name, "open": open, "shown": table_view(frame, caption)})

    def dropped(self, rows: pd.DataFrame | None, caption: str = "Rows left out") -> None:
        """The rows that reading left out, if there are any, as a closed table."""
        if rows is not None and len(rows):
            self.table("dropped", rows, caption, open=False)

    def figure(self, name: str, figure: "Figure", caption: str) -> None:
        self.picture(name, self._saved(name, figure), caption)

    def picture(self, name: str, png: bytes, caption: str) -> None:
        """A figure that is already drawn, at the page's `dpi`."""
        self._blocks.append({"kind": "figure", "name": name, "shown": figure_view(png, caption, self.dpi)})

    def slider(self, name: str, figure: "Figure", steps: Mapping[str, Callable[[], object]], caption: str) -> None:
        """One figure in several states. Each step, named by its label, redraws it. The last is shown first."""
        frames: dict[str, str] = {}
        shown: dict[str, Any] = {}
        for label, redraw in reversed(list(steps.items())):
            redraw()
            if not frames:
                shown = figure_view(self._saved(name, figure), caption, self.dpi)
                figure.set_layout_engine(None)  # or each frame would be drawn twice
            image = io.BytesIO()
            figure.savefig(image, format="webp", dpi=min(self.dpi, _MOST_SLIDER_DPI))  # a fifth of a PNG's size
            frames[label] = base64.b64encode(image.getvalue()).decode()
        shown["frames"] = [(label, frames[label]) for label in steps]
        self._blocks.append({"kind": "slider", "name": name, "shown": shown})

    def _saved(self, name: str, figure: "Figure") -> bytes:
        """Write the figure as PNG and PDF, and return the PNG."""
        from skewfield.report.figures import look  # Matplotlib is slow to load, and some pages draw nothing

        if self.folder is None:
            raise ValueError("A page with no folder takes only pictures that are already drawn.")
        png = self.folder / "figures" / f"{name}.png"
        look.save_figure(figure, [png, png.with_suffix(".pdf")], self.dpi, self.synthetic)
        return png.read_bytes()

    def html(self, settings: Mapping[str, Any], inputs: Mapping[str, str], alone: bool = False) -> str:
        """`inputs` gives the hash of each file that was read. `alone` is for a page that is kept without its folder."""
        footnotes = list(self.footnotes)
        if self.folder is not None and not alone:
            footnotes.append("Every table is also in the folder tables, and every figure in figures, beside this page.")
        return (
            environment()
            .get_template("study.html.j2")
            .render(
                style=environment().get_template("report.css").render(),
                page=self,
                leads=[(self._lead_labels.get(text), text) for text in self.leads],
                blocks=self._blocks,
                settings=config_text(settings),
                inputs=inputs,
                footnotes=footnotes,
                versions=package_versions(),
            )
        )
