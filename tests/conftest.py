import pytest
from threadpoolctl import threadpool_limits


@pytest.fixture(autouse=True, scope="session")
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SKEWFIELD_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True, scope="session")
def one_blas_thread():
    import scipy.linalg  # noqa: F401  (loads the library that is to be limited)

    with threadpool_limits(1):
        yield


@pytest.fixture
def quick_figures(monkeypatch):
    """Each figure is drawn once and not laid out, which is most of a page's cost."""

    def save(figure, paths, dpi, synthetic):
        figure.set_layout_engine("none")
        figure.savefig(paths[0], dpi=dpi)

    monkeypatch.setattr("skewfield.report.page.save_figure", save)
