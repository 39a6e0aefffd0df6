import csv
import io
import itertools
from pathlib import Path
from xml.etree import ElementTree

import pytest
from report_results import CLOSE, FORMULA, IMG, MATHS, results

import boolsift
from boolsift import report
from boolsift.report.blocks import Number, Table
from boolsift.report.page import page


def part(tab, selector, title):
    return tab.locator(selector).filter(has=tab.locator("h3", has_text=title)).first


def column(table, index):
    return table.locator(f"tbody td:nth-child({index + 1})").all_text_contents()


def download(tab, box, button):
    with tab.expect_download() as started:
        box.get_by_role("button", name=button).click()
    return Path(started.value.path()).read_text(encoding="utf-8-sig")


@pytest.fixture
def table_page(visit, monkeypatch):
    def show(table):
        monkeypatch.setattr(report, "blocks", lambda _: [table])
        tab = visit(page(boolsift.Network({"p": "p"})))
        return tab, tab.locator(".table").first

    return show


def test_names_stay_text(visit, analysis_page):
    tab = visit(analysis_page)
    assert tab.locator("img").count() == 0
    assert tab.locator("script").count() == 1
    assert tab.locator("h1").text_content() == results()["network"].name
    assert IMG in column(part(tab, ".table", "Rules"), 0)
    drawn = part(tab, "figure", "Wiring").locator("text").all_text_contents()
    assert {IMG, MATHS, CLOSE, FORMULA} <= set(drawn)
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_columns_sort_by_value_with_blanks_last(table_page):
    big = 2**80
    rows = [
        ["g10", big + 1, Number(2e-5, "0.002%")],
        ["g9", 12, ""],
        ["G1", big, Number(0.5, "50%")],
        ["g2", 9, Number(0.09, "9%")],
    ]
    _, table = table_page(Table("T", ["Name", "Count", "Share"], rows))
    orders = []
    for name in ("Name", "Count", "Count", "Share", "Share"):
        table.get_by_role("button", name=name).click()
        orders.append(" ".join(column(table, 0)))
    assert orders == [
        "G1 g2 g9 g10",
        "g2 g9 G1 g10",
        "g10 G1 g9 g2",
        "g10 g2 G1 g9",
        "G1 g2 g10 g9",
    ]


def test_a_table_saves_as_csv_in_full_and_inert(table_page):
    rows = [[FORMULA, 2**80, Number(-1 / 3, "-33% (30–36)")], ['a,"b"', 1234, ""]] * 10
    tab, table = table_page(Table("T", ["Name", "Count", "Change"], rows, total=30))
    assert "first 20 of 30 rows" in table.inner_text()
    header, *saved = csv.reader(io.StringIO(download(tab, table, "Save CSV")))
    assert header == ["Name", "Count", "Change", "Change (as shown)"]
    first = [f"'{FORMULA}", str(2**80), str(-1 / 3), "'-33% (30–36)"]
    assert saved == [first, ['a,"b"', "1234", "", ""]] * 10


def test_two_thousand_attractors_fold_filter_and_sort(visit):
    rules = {f"g{i}": f"g{i}" for i in range(11)} | {"Growth": "g0 & g1"}
    markup = page(boolsift.attractors(boolsift.Network(rules)))
    assert len(markup) < 1_000_000
    table = part(visit(markup), ".table", "Attractors")
    assert column(table, 0) == [str(number) for number in range(1, 13)]
    assert table.get_by_role("status").text_content() == "Showing 12 of 2,048 rows."
    for _ in range(2):
        table.get_by_role("button", name="#").click()
    assert column(table, 0)[0] == "2,048"
    table.get_by_role("searchbox").fill("growth")
    table.get_by_role("button", name="Show all").click()
    assert column(table, 2) == ["Growth"] * 512


def test_a_figure_saves_as_an_svg_that_stands_alone(visit, analysis_page):
    tab = visit(analysis_page)
    root = ElementTree.fromstring(download(tab, part(tab, "figure", "transitions"), "Save SVG"))
    assert root.tag == "{http://www.w3.org/2000/svg}svg"
    targets = {element.get("href", "#")[1:] for element in root.iter()} - {""}
    assert targets and targets <= {element.get("id") for element in root.iter()}
    assert IMG[:10] in "".join(root.itertext())


def test_a_click_picks_out_the_arcs_of_a_node(visit):
    network = boolsift.load("nsclc31")
    figure = visit(page(network)).locator("figure")
    name = figure.get_by_text("BAX", exact=True)
    name.click()
    own = [arc for arc in network.arcs if "BAX" in arc[:2]]
    assert figure.locator("[data-arc]:not(.faint)").count() == 2 * len(own)
    name.click()
    assert figure.locator(".faint").count() == 0


def test_a_large_diagram_enlarges_and_finds_a_node(visit):
    rules = {f"gene{i}": f"gene{(7 * i + 1) % 300} & !gene{(i + 1) % 300}" for i in range(300)}
    figure = visit(page(boolsift.Network(rules))).locator("figure")
    name = figure.get_by_text("gene25", exact=True)
    small = name.bounding_box()["width"]
    figure.get_by_role("button", name="Enlarge").click()
    figure.get_by_role("searchbox").fill("GENE25")
    box = name.bounding_box()
    assert box["width"] > 1.5 * small and 0 < box["x"] < 1200 and 0 < box["y"] < 900
    near = figure.locator("[data-node]:not(.faint) text").all_text_contents()
    assert set(near) == {"gene25", "gene24", "gene26", "gene176", "gene132"}


def test_the_page_of_the_paper_has_its_figures_and_prints(visit):
    tab = visit(page(results()["paper"]))
    titles = " ".join(tab.locator("figure h3").all_text_contents())
    assert all(f"Figure {n}" in titles for n in ("1", "2", "3", "A.1", "A.2", "A.3", "A.4"))
    digraphs = part(tab, "figure", "update digraphs").locator("text").all_text_contents()
    minus = sum(list(one.labels.values()).count("-") for one in results()["paper"].example)
    assert (digraphs.count("−"), digraphs.count("+")) == (minus, 36 - minus)
    assert part(tab, "figure", "dynamics").get_by_text("011", exact=True).count() == 9
    labels = part(tab, "figure", "Figure A.2").locator("[data-node] text")
    boxes = labels.evaluate_all("all => all.map(e => e.getBoundingClientRect().toJSON())")
    assert len(boxes) == 31
    for a, b in itertools.combinations(boxes, 2):
        across = min(a["right"], b["right"]) - max(a["left"], b["left"])
        assert across < 0 or min(a["bottom"], b["bottom"]) < max(a["top"], b["top"])
    tab.emulate_media(media="print")
    tab.set_viewport_size({"width": 688, "height": 900})
    assert tab.locator("nav:visible, .tool:visible").count() == 0
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert tab.pdf().startswith(b"%PDF")


def test_a_fragment_takes_the_colours_of_a_dark_notebook_and_changes_nothing_else(visit):
    body = '<body style="background:#111;color:rgb(238, 238, 238)"><meta charset="utf-8">'
    tab = visit(f"<!DOCTYPE html>{body}{results()['analysis']._repr_html_()}")
    colours = "all => all.map(element => getComputedStyle(element).color)"
    assert set(tab.locator(".boolsift *").evaluate_all(colours)) == {"rgb(238, 238, 238)"}
    assert tab.evaluate("document.styleSheets.length + document.images.length") == 0
