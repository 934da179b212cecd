"""Time how long an HTML report takes to open in Chromium, with WebGL in software, until its view is drawn.

python benchmarks/open_report.py report.html
"""

import shutil
import sys
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

FLAGS = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-background-networking"]


def time_opening(report: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        for _ in range(3):
            page = browser.new_page(viewport={"width": 1400, "height": 860})
            start = time.perf_counter()
            page.goto(report.resolve().as_uri())
            page.wait_for_selector("#view[aria-busy=false]")
            page.evaluate("new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)))")
            seconds = time.perf_counter() - start
            print(f"{page.inner_text('caption')}; {report.stat().st_size / 1e6:.0f} MB: {seconds:.1f} s")
            page.close()


if __name__ == "__main__":
    time_opening(Path(sys.argv[1]))
