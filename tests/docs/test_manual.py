import re
import runpy

import pytest

import skewfield
from skewfield.kinds import kind_names
from skewfield.study.packaged import ready_configs
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_the_readme_reaches_each_page(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (path, anchor)
    assert page == PAGES[0] or f"(docs/{page.relative_to(ROOT / 'docs').as_posix()})" in PAGES[0].read_text(
        encoding="utf-8"
    )


def test_the_public_names_exist_and_the_manual_uses_no_others():
    assert all(getattr(skewfield, name).__name__ == name for name in skewfield.__all__)
    assert set(re.findall(r"(?<![\w./])skewfield\.(\w+)\(", MANUAL)) - {"onstart"} <= set(skewfield.__all__)


def test_each_kind_of_study_has_a_ready_config_that_the_manual_names():
    for kind in kind_names():
        assert kind in ready_configs() and kind in MANUAL, kind


def test_every_import_that_the_manual_shows_works():
    imports = set(re.findall(r"^ *((?:from|import) skewfield.*)$", MANUAL, re.MULTILINE))
    assert len(imports) > 5
    for statement in imports:
        exec(statement, {})
    functions = set(re.findall(r"`((?:read|fit|analyse|compare)_[a-z_]+)[`(]", MANUAL))
    assert functions <= set(skewfield.__all__)


def test_the_api_reference_has_every_public_name():
    listed = re.findall(r"^::: skewfield\.(\w+)$", (ROOT / "docs/api.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert sorted(listed) == skewfield.__all__


def test_the_tables_of_keys_are_those_of_the_schemas():
    filled = runpy.run_path(str(ROOT / "docs/tools/fill_tables.py"))["filled"]
    assert [page.name for page in PAGES if filled(page) != page.read_text(encoding="utf-8")] == []
    assert len(set(re.findall(r"<!-- keys: (\w+)", MANUAL))) >= 13
