"""From a move of the budget's slider on the Fyffe problem to the frame that shows the new design, in headless Chromium.

Each move is to a budget that was not asked before, and each design that is shown is checked against `optimize`.
"""

import random
import re
import shutil
import signal
import statistics
import subprocess
import sys

from common import fyffe, versions
from playwright.sync_api import sync_playwright

import redopt
from redopt.reporting import wording

MOVES, WARM_UP = 60, 3
PAUSE = 100  # ms between an answer and the next move
# The tiles state the limit, so they tell which question an answer is to. A task after the next frame runs once it is drawn.
_TIMED_MOVE = """(slider, budget) => new Promise(done => {
    const isShown = () => [...document.querySelectorAll(".answer:not(.stale) .tiles span")]
        .some(detail => detail.textContent === `limit ${budget}`);
    const start = performance.now();
    const observer = new MutationObserver(() => {
        if (!isShown()) return;
        observer.disconnect();
        requestAnimationFrame(() => setTimeout(() => done(performance.now() - start)));
    });
    observer.observe(document.body, { childList: true, subtree: true, attributes: true });
    slider.value = budget;
    slider.dispatchEvent(new Event("input", { bubbles: true }));
})"""


def time_moves(page, resource):
    model = fyffe()
    slider = page.get_by_label(f"{resource.capitalize()}, at most, as a slider")
    low, high, step = (float(slider.get_attribute(name)) for name in ("min", "max", "step"))
    taken = set(model.limits.values())
    budgets = [int(low + step * at) for at in range(int((high - low) / step))]
    budgets = [budget for budget in budgets if budget not in taken and budget > 1.2 * low]
    times = []
    for budget in random.Random(1).sample(budgets, WARM_UP + MOVES):
        times.append(slider.evaluate(_TIMED_MOVE, budget))
        best = redopt.optimize(model, limits={**model.limits, resource: budget})
        assert wording.chance(best.reliability, best.unreliability) in page.locator(".tiles").inner_text()
        page.wait_for_timeout(PAUSE)
    return sorted(times[WARM_UP:])


def main():
    versions("nicegui", "playwright")
    command = [sys.executable, "-m", "redopt", "app", "--no-browser", redopt.examples()["fyffe"]]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as driver:
        try:
            address = re.search(r"http://\S+", server.stdout.readline())[0]
            browser = driver.chromium.launch(
                executable_path=shutil.which("chromium"), args=["--disable-gpu", "--disable-quic"]
            )
            page = browser.new_page(viewport={"width": 1366, "height": 900})
            for resource in fyffe().limits:
                page.goto(address)
                page.locator(".front:not(.stale) svg").wait_for(timeout=120_000)
                times = time_moves(page, resource)
                median, slow = statistics.median(times), times[len(times) * 9 // 10]
                print(f"{resource:8} {MOVES} moves: median {median:.0f} ms, 9 in 10 within {slow:.0f} ms")
                page.get_by_label(f"{resource.capitalize()}, at most", exact=True).fill(f"{fyffe().limits[resource]:g}")
                page.get_by_text(f"limit {fyffe().limits[resource]:g}", exact=True).wait_for()
        finally:
            server.send_signal(signal.SIGINT)


if __name__ == "__main__":
    main()
