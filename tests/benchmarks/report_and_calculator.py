"""Measures the figures in docs/report.md and docs/calculator.md, and retakes the screenshot.

python tests/benchmarks/report_and_calculator.py [--screenshot]
"""

import shutil
import statistics
import sys
import time
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import averted
from averted.uncertainty.report.page import render
from averted.web.server import serving, warm_up

SCREENSHOT = Path(__file__).parents[2] / "docs" / "report.png"
EDITS = 25
# For a one-place analysis of each model: the input to edit, and what to type in it.
TYPED = {
    "custom": ("effect", "{}% (20-90)"),
    "campaign": ("itn_effect_deaths", "{}% (20-90)"),
    "smc": ("coverage", "{}% (20-90)"),
}
TIME_AN_EDIT = """([field, text]) => new Promise((done) => {
  const start = performance.now();
  const watcher = new MutationObserver(() => {
    watcher.disconnect();
    requestAnimationFrame(() => done(performance.now() - start));
  });
  watcher.observe(document.getElementById("results"), { childList: true });
  field.value = text;
  field.dispatchEvent(new Event("input", { bubbles: true }));
})"""


def report():
    results = averted.load("rbm-2010").run()
    for when in ("first", "again"):
        start = time.process_time()
        page = render(results)
        seconds, size = time.process_time() - start, len(page.encode()) / 1e6
        print(f"rbm-2010, {when}: {seconds:.2f} CPU-seconds, {size:.2f} MB")
    return page


def calculator(page, address, model):
    name, text = TYPED[model]
    page.goto(address)
    page.click(f'[data-open="model"][value="{model}"]')
    field = page.locator(f'.field:has(code:text-is("{name}")) input.prior').element_handle()
    page.wait_for_selector('#results[data-state="ranked"]', timeout=0)
    waits, start = [], time.process_time()
    for edit in range(EDITS):
        waits.append(page.evaluate(TIME_AN_EDIT, [field, text.format(40 + edit)]) / 1000)
    work = (time.process_time() - start) / EDITS
    print(f"{model}: median wait {statistics.median(waits):.2f} s, {work:.2f} CPU-seconds an edit")


def main():
    html = report()
    warm_up()
    with sync_playwright() as driver, serving(0) as address:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1000, "height": 1040})
        if "--screenshot" in sys.argv:
            page.set_content(html)
            page.screenshot(path=SCREENSHOT)
            Image.open(SCREENSHOT).convert("RGB").quantize(128).save(SCREENSHOT, optimize=True)
        for model in TYPED:
            calculator(page, address, model)


if __name__ == "__main__":
    main()
