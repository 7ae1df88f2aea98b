"""The report of any study, built from top to bottom. Each figure and table is also written to a file of its own."""

import base64
import io
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from skewfield.io.artefacts import package_versions
from skewfield.io.files import write_text
from skewfield.report.figures.look import save_figure
from skewfield.report.markup import config_text, figure_view, table_csv, table_latex, table_view
from skewfield.report.templates import environment


class Page:
    def __init__(self, folder: Path, title: str, synthetic: bool, dpi: int = 110) -> None:
        self.folder, self.title, self.synthetic, self.dpi = folder, title, synthetic, dpi
        self.leads: list[str] = []
        self.cautions: list[str] = []
        # What was assumed or dropped in reading. It is shown under the answer, and goes into each table's CSV.
        self.reading_notes: list[str] = []
        self._blocks: list[dict[str, Any]] = []
        for name in ("figures", "tables"):
            (folder / name).mkdir(parents=True, exist_ok=True)

    def lead(self, text: str) -> None:
        """The answer, shown at the top and on the page that links the studies."""
        self.leads.append(text)

    def caution(self, *texts: str) -> None:
        """The first three are shown above the answer, and the rest below it. A note on reading is not repeated."""
        said = {*self.cautions, *self.reading_notes}
        self.cautions += [text for text in dict.fromkeys(texts) if text not in said]

    def section(self, title: str) -> None:
        self._blocks.append({"kind": "section", "text": title})

    def text(self, text: str) -> None:
        self._blocks.append({"kind": "text", "text": text})

    def bullets(self, texts: Iterable[str]) -> None:
        self._blocks.append({"kind": "bullets", "texts": list(dict.fromkeys(texts))})

    def table(self, name: str, frame: pd.DataFrame, caption: str, open: bool = True) -> None:
        """`name` is that of its files, so it must not come from the user."""
        write_text(self.folder / "tables" / f"{name}.csv", table_csv(frame, self.synthetic, self.reading_notes))
        write_text(self.folder / "tables" / f"{name}.tex", table_latex(frame, caption, self.synthetic))
        self._blocks.append({"kind": "table", "name": name, "open": open, "shown": table_view(frame, caption)})

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        png = self.folder / "figures" / f"{name}.png"
        save_figure(figure, [png, png.with_suffix(".pdf")], self.dpi, self.synthetic)
        self._blocks.append({"kind": "figure", "name": name, "shown": figure_view(png.read_bytes(), caption, self.dpi)})

    def slider(self, name: str, figure: Figure, steps: Mapping[str, Callable[[], object]], caption: str) -> None:
        """One figure in several states. Each step, named by its label, redraws it. The last is shown first."""
        png = self.folder / "figures" / f"{name}.png"
        frames: dict[str, str] = {}
        for label, redraw in reversed(list(steps.items())):
            redraw()
            if not frames:
                save_figure(figure, [png, png.with_suffix(".pdf")], self.dpi, self.synthetic)
                figure.set_layout_engine(None)  # or each frame would be drawn twice
            figure.savefig(image := io.BytesIO(), format="webp", dpi=min(self.dpi, 110))  # a fifth of a PNG's size
            frames[label] = base64.b64encode(image.getvalue()).decode()
        shown = figure_view(png.read_bytes(), caption, self.dpi)
        shown["frames"] = [(label, frames[label]) for label in steps]
        self._blocks.append({"kind": "slider", "name": name, "shown": shown})

    def html(self, settings: Mapping[str, Any], inputs: Mapping[str, str], alone: bool = False) -> str:
        """`alone` is for a page that is kept without its folder."""
        return (
            environment()
            .get_template("study.html.j2")
            .render(
                style=environment().get_template("report.css").render(),
                page=self,
                blocks=self._blocks,
                settings=config_text(settings),
                inputs=inputs,
                alone=alone,
                versions=package_versions(),
            )
        )
