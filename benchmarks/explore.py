"""Time the live page, from a click to its first drawn answer, against the library's quick answer.

    python benchmarks/explore.py [--clicks N] [MODEL ...]

Each click knocks out another node, in Chromium, which draws without a graphics card.
The browser's clock runs from the click until the frame with the new shares has been drawn. The
library is timed on the same knock-outs, in this process, while no server runs.
"""

import argparse
import random
import shutil
import signal
import statistics
import subprocess

from common import BOOLSIFT, SHARED, table, timed
from playwright.sync_api import sync_playwright

import boolsift
from boolsift.explore.session import ROUGH

STUDIES = SHARED / "studies"
MODELS = {
    "nsclc31": ("nsclc31", "sync"),
    "calzone": (STUDIES / "calzone2010.zginml", "async"),
    "grieco": (STUDIES / "grieco2013.zginml", "async"),
    "montagud": (STUDIES / "montagud2022.bnd", "async"),
}
WATCH = """() => {
    const answer = document.querySelector(".phenotypes .answer");
    let clicked;
    addEventListener("click", (event) => (clicked ??= event.timeStamp), true);
    window.drawn = new Promise((resolve) => new MutationObserver((_, observer) => {
        if (answer.ariaBusy === "true" || !answer.textContent.includes("Treated")) return;
        observer.disconnect();
        const stop = () => resolve((performance.now() - clicked) / 1000);
        requestAnimationFrame(() => setTimeout(stop));
    }).observe(answer, { subtree: true, childList: true, attributes: true }));
}"""


def on_page(browser, source, update, nodes):
    words = [*BOOLSIFT, "explore", str(source), "--update", update, "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server:
        try:
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.set_default_timeout(300_000)
            page.goto(server.stdout.readline().strip())
            for node in nodes:
                page.locator(f'[data-node="{node}"]').dispatch_event("click")
                page.wait_for_selector(f".inspector .title:text-is('{node}')")
                page.wait_for_selector(".phenotypes [aria-busy=false] th.now:text-is('Untreated')")
                page.wait_for_timeout(1000)  # A reader's pause, in which exact work has begun.
                page.evaluate(WATCH)
                page.get_by_role("button", name="Knock out").click()
                yield page.evaluate("drawn")
                page.get_by_role("button", name="Undo").click()
            page.close()
        finally:
            server.send_signal(signal.SIGINT)


def measure(browser, name, clicks):
    source, update = MODELS[name]
    network = boolsift.load(source)
    inner = [node for node in network.names if node in network.free and node not in network.outputs]
    nodes = random.Random(0).sample(inner, clicks + 1)

    def quick(node):
        return boolsift.attractors(network.knock_out(node), update=update, **ROUGH["attractors"])

    # The first of each loads the kernels, and is not counted.
    library = [timed(quick, node)[0] for node in nodes][1:]
    page = list(on_page(browser, source, update, nodes))[1:]
    extra = [drawn - alone for drawn, alone in zip(page, library, strict=True)]
    return [name, update, *(f"{statistics.median(times):.3f}" for times in (library, page, extra))]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=list(MODELS), help=", ".join(MODELS))
    parser.add_argument("--clicks", type=int, default=9)
    arguments = parser.parse_args()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job would ignore it.
    with sync_playwright() as playwright:
        # Without a graphics card, Chromium would spend most of its time imitating one.
        flags = ["--disable-gpu", "--disable-software-rasterizer"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        header = ["Model", "Update", "Library, s", "Click to drawn, s", "Page's extra, s"]
        table(header, [measure(browser, name, arguments.clicks) for name in arguments.models])


if __name__ == "__main__":
    main()
