"""Opens a page from disk in Chromium. To cover a new page, call `check_page` from the test that writes it."""

import os
import shutil
from pathlib import Path
from urllib.parse import urldefrag, urlsplit
from urllib.request import url2pathname

import pytest
from playwright.sync_api import sync_playwright

WIDTHS = {"desktop": 1280, "phone": 375}
AWKWARD_NAMES = ["<script>", "=1+1", "a_b & 5%", "../x"]
_OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_SURVEY = """async () => {
    document.querySelectorAll("details").forEach(each => each.open = true);
    const images = [...document.images], root = document.documentElement;
    const decoded = await Promise.all(images.map(image => image.decode().then(() => true, () => false)));
    const shrunk = image => image.clientWidth < 0.7 * image.getAttribute("width");
    return {
        undecoded: images.filter((_, k) => !decoded[k]).map(image => image.alt),
        shrunk: images.filter(shrunk).map(image => image.alt),
        links: [...document.links].map(link => link.href),
        ids: [...document.querySelectorAll("[id]")].map(each => each.id),
        overflow: root.scrollWidth - root.clientWidth,
        scripts: document.scripts.length,
        text: document.body.innerText,
    };
}"""


def _browser():
    if found := shutil.which("chromium") or shutil.which("google-chrome"):
        return found
    (pytest.fail if os.environ.get("CI") else pytest.skip)("neither chromium nor google-chrome is on PATH")


def _leads_somewhere(link, address, ids):
    target, fragment = urldefrag(link)
    if target == address:
        return not fragment or fragment in ids
    return urlsplit(link).scheme != "file" or Path(url2pathname(urlsplit(link).path)).is_file()


def _visit(browser, path, width):
    address, faults = path.resolve().as_uri(), []
    page = browser.new_page(viewport={"width": WIDTHS[width], "height": 800}, offline=True)
    page.on("console", lambda message: message.type == "error" and faults.append(f"console: {message.text}"))
    page.on("pageerror", lambda error: faults.append(f"console: {error}"))
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)
    address, seen = page.url, page.evaluate(_SURVEY)
    if folder := os.environ.get("SKEWFIELD_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{path.parent.name}-{path.stem}-{width}.png"), full_page=True)
    page.close()
    faults += [f"request: {url}" for url in requests if url != address and not url.startswith("data:")]
    faults += [f"{fault}: {alt}" for fault in ("undecoded", "shrunk") for alt in seen[fault]]
    faults += [f"link: {link}" for link in seen["links"] if not _leads_somewhere(link, address, seen["ids"])]
    faults += [f"{fault}: {seen[fault]}" for fault in ("overflow", "scripts") if seen[fault]]
    return [f"{fault} ({width})" for fault in faults], seen["text"]


def inspect_page(path):
    """The faults at every width, and the text that a reader sees."""
    executable = _browser()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=_OFFLINE)
        faults, texts = zip(*(_visit(browser, path, width) for width in WIDTHS), strict=True)
        browser.close()
    return [fault for found in faults for fault in found], texts[0]


def check_page(path):
    faults, text = inspect_page(path)
    assert not faults, f"{path}: {faults}"
    return text
