"""Open a page in headless Chromium and list what is wrong with it."""

import os
import shutil

import pytest

WIDTHS = (390, 1280)

_BROKEN = """() => ({
  overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
  images: [...document.images].filter(i => !i.naturalWidth || !i.alt).map(i => i.alt || "no alt text"),
  anchors: [...document.links].map(a => a.getAttribute("href"))
    .filter(href => href.startsWith("#") && !document.getElementById(href.slice(1))),
  files: [...document.links].map(a => a.getAttribute("href")).filter(href => !href.startsWith("#")),
  text: document.body.innerText,
})"""


def chromium():
    """The browser named by CHROMIUM or found on the path; the test is skipped without one."""
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None) or pytest.skip("Chromium is not installed")


def inspect_page(path, width, screenshot=None):
    """The page's faults at this width, and its visible text."""
    from playwright.sync_api import sync_playwright

    faults, address, executable = [], path.resolve().as_uri(), chromium()

    def allow_only_the_page(route):
        if route.request.url == address:
            route.continue_()
        else:
            faults.append(f"request for {route.request.url}")
            route.abort()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=["--disable-quic"])
        page = browser.new_page(viewport={"width": width, "height": 900})
        page.route("**/*", allow_only_the_page)
        page.on("console", lambda m: faults.append(f"console: {m.text}") if m.type == "error" else None)
        page.on("pageerror", lambda error: faults.append(f"script: {error}"))
        page.goto(address)
        found = page.evaluate(_BROKEN)
        if screenshot:
            page.screenshot(path=screenshot, full_page=True)
        browser.close()
    if found["overflow"] > 0:
        faults.append(f"scrolls sideways by {found['overflow']} pixels")
    faults += [f"broken image: {alt}" for alt in found["images"]]
    missing = [link for link in found["files"] if not (path.parent / link).is_file()]
    faults += [f"broken link: {link}" for link in found["anchors"] + missing]
    return faults, found["text"]
