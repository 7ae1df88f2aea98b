import pytest

from browser.pages import check_page

pytestmark = pytest.mark.xdist_group("finished")


def test_the_flood_report_is_sound_and_a_name_stays_text(finished_once):
    assert "=cmd() <script>alert(1)</script> 5% & $x$" in check_page(finished_once / "results/report.html")
