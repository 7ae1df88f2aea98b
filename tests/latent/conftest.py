import pytest


@pytest.fixture
def quick_figures(monkeypatch):
    """Each figure is drawn once and not laid out, which is most of a page's cost."""

    def save(figure, paths, dpi, synthetic):
        figure.set_layout_engine("none")
        figure.savefig(paths[0], dpi=dpi)

    monkeypatch.setattr("skewfield.report.study_page.save_figure", save)
