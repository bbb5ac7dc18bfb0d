"""Writes an HTML report, and reads it as Chromium shows it."""

import os
import subprocess
import sys

from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By

from fw_decoder import Options
from fw_decoder.production.lot import Lot
from fw_decoder.production.runner import check_units
from fw_decoder.production.units import Unit
from fw_decoder.reports.html import html_chunks
from fw_decoder.simulator import Simulation, simulate


class Page:
    def __init__(self, driver, folder):
        self.driver = driver
        self.folder = folder

    def load(self, report, fragment=""):
        self.driver.get(report.as_uri() + fragment)

    def check(self, captures, **options):
        self.load(write_report(self.folder / "report.html", captures, Options(**options)))

    def simulated(self, options=None, **simulation):
        simulate(self.folder / "unit.sr", Simulation(**simulation))
        self.check([self.folder / "unit.sr"], chip=simulation.get("chip"), **options or {})

    def find(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def each(self, selector, expression):
        script = f"return [...document.querySelectorAll(arguments[0])].map((node) => {expression})"
        return self.driver.execute_script(script, selector)

    def texts(self, selector):
        return self.each(selector, r"(node.innerText ?? node.textContent).replace(/\s+/g, ' ').trim()")

    def shown_units(self):
        return [os.path.basename(name) for name in self.each("tr[id]:not([hidden])", "node.dataset.file")]

    def open(self, name):
        self.find(f'tr[data-file$="{name}"] button').click()

    def facts(self):
        return dict(zip(self.texts("dt"), self.texts("dd"), strict=True))

    def pixels(self, y):
        """For each frame that is painted, the colours along one line of its canvas."""
        lines = self.each("canvas", f"[...node.getContext('2d').getImageData(0, {y}, node.width, 1).data]")
        return [[line[start : start + 3] for start in range(0, len(line), 4)] for line in lines]

    def point_at(self, frame, share):
        """What the page says with the pointer so far along a frame's row."""
        cells = self.driver.find_elements(By.CSS_SELECTOR, ".cells")[frame - 1]
        self.driver.execute_script("arguments[0].scrollIntoView({block: 'center'})", cells)
        offset = round((share - 0.5) * cells.size["width"])
        ActionChains(self.driver, duration=0).move_to_element_with_offset(cells, offset, 0).perform()
        return self.find(".readout").text


def write_report(path, captures, options):
    units = check_units([Unit(str(capture)) for capture in captures], options, None, plots=True)
    outcomes = [outcome for unit in units for outcome in unit]
    lot = Lot([outcome.result for outcome in outcomes], options)
    chunks = html_chunks(lot, [outcome.plots for outcome in outcomes])
    path.write_bytes("".join(chunks).encode())
    return path


def run_check(*arguments, stdin=None):
    command = [sys.executable, "-m", "fw_decoder", "check", *map(str, arguments)]
    return subprocess.run(command, input=stdin, capture_output=True)
