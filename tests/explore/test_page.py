"""Walk the page in Chromium, as a user would."""

import re
import shlex

import pytest

import boolsift

PATIENCE = 60_000
"""Milliseconds. The first answer after installing waits for its kernels to compile."""
expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=PATIENCE)

GINML = """<gxl><graph class="regulatory" id="cell" nodeorder="Signal X Growth">
<node id="Signal" maxvalue="1" input="true"><nodevisualsetting x="400" y="0"/></node>
<node id="X" maxvalue="2"><value val="2"><exp str="Signal"/></value>
  <nodevisualsetting x="0" y="100"/></node>
<node id="Growth" maxvalue="1"><value val="1"><exp str="X:2"/></value>
  <nodevisualsetting x="200" y="300"/></node>
<edge id="Signal:X" from="Signal" to="X" minvalue="1" sign="positive"/>
<edge id="X:Growth" from="X" to="Growth" minvalue="2" sign="positive"/>
</graph></gxl>"""


@pytest.fixture(scope="module")
def watched(browser, address):
    """One tab, and its faults: console messages, dialogs, and requests to any other host."""
    context = browser.new_context(viewport={"width": 1366, "height": 768}, reduced_motion="reduce")
    context.grant_permissions(["clipboard-read", "clipboard-write"])
    tab, faults = context.new_page(), []
    own = re.compile(rf"data:|(blob:)?(http|ws)://{address.split('/')[2]}/")
    tab.set_default_timeout(PATIENCE)
    tab.on("console", lambda message: faults.append(message.text))
    tab.on("pageerror", faults.append)
    tab.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    for event in ("request", "websocket"):
        tab.on(event, lambda sent: own.match(sent.url) or faults.append(sent.url))
    tab.goto(address)
    # Without a model, the page offers the bundled ones.
    button(tab, "example3").click()
    expect(node(tab, "A")).to_be_visible()
    yield tab, faults
    context.close()


@pytest.fixture
def page(watched):
    tab, faults = watched

    yield tab
    assert not faults


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def node(page, name):
    return page.locator(f'[data-node="{name}"]')


def select(page, name):
    node(page, name).click()
    expect(page.locator(".inspector .title")).to_have_text(name)


def share(page, phenotype, side="now"):
    return page.locator(f'.phenotypes [aria-busy=false] tr:has(th[title="{phenotype}"]) td.{side}')


def drop(page, name, text):
    file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    where = page.get_by_role("dialog") if page.get_by_role("dialog").count() else page
    where.locator(".q-uploader input").set_input_files(file)


def upload(page, name, text):
    button(page, "Open").click()
    expect(page.get_by_role("dialog")).to_be_visible()
    drop(page, name, text)


def open_damaged(page):
    """Open nsclc31 with DNA damage. A test leaves it so, and the next finds its answers ready."""
    if not button(page, "DNA_Damage = 1").count():
        button(page, "Open").click()
        button(page, "nsclc31").click()
        expect(page.get_by_role("dialog")).to_have_count(0)
        select(page, "DNA_Damage")
        button(page, "Over-express").click()
        button(page, "Count these as untreated").click()
    expect(share(page, "Drug_Resistance")).to_have_text("99.96%")


def choose(page, label, option):
    page.get_by_role("combobox", name=label).click()
    page.get_by_role("option", name=option, exact=True).click()
    expect(page.get_by_role("listbox")).to_have_count(0)


def download(page, name):
    with page.expect_download() as started:
        button(page, name).click()
    return started.value


def test_a_click_gives_the_command_lines_figures_and_a_reload_keeps_it(page, cli, tmp_path):
    open_damaged(page)
    off = node(page, "miR_145").locator(".box").get_attribute("fill")
    select(page, "miR_145")
    button(page, "Over-express").click()
    expect(share(page, "Drug_Resistance", "before")).to_have_text("99.96%")
    expect(page.locator(".phenotypes .status")).to_have_text("Exact")
    expect(node(page, "miR_145").locator(".box")).not_to_have_attribute("fill", off)

    page.reload()
    expect(button(page, "miR_145 = 1")).to_be_visible()
    page.get_by_role("tab", name="Time course").click()
    expect(page.locator(".chart path[stroke-dasharray]").first).to_be_attached()
    page.get_by_role("tab", name="Attractors").click()
    printed = cli("attractors", "nsclc31", "--fix", "DNA_Damage=1,miR_145=1").out
    for phenotype in boolsift.load("nsclc31").phenotypes:
        figure = re.search(rf"^ *{phenotype} +(\S+%)", printed, re.MULTILINE)[1]
        expect(share(page, phenotype)).to_have_text(figure)
    expect(page.locator(".attractors")).to_contain_text(printed.splitlines()[0])

    button(page, "Download").click()
    button(page, "Copy the command").click()
    expect(page.get_by_text("Copied")).to_be_visible()
    assert cli(*shlex.split(page.evaluate("navigator.clipboard.readText()"))[1:]).out == printed
    expect(page.locator(".python")).to_contain_text("fix({'DNA_Damage': 1, 'miR_145': 1})")
    assert "--fix DNA_Damage=1,miR_145=1" in download(page, "Report").path().read_text()
    assert "Basin shares" in download(page, "Figure, SVG").path().read_text()
    assert "always on" in download(page, "Wiring").path().read_text()
    page.get_by_role("checkbox").click()
    model = download(page, "Model")
    model.save_as(saved := tmp_path / model.suggested_filename)
    assert saved.name == "nsclc31_treated.bnet"
    assert boolsift.load(saved).held == {"DNA_Damage": 1, "miR_145": 1}
    button(page, "Close").click()
    button(page, "Undo").click()
    expect(button(page, "miR_145 = 1")).to_have_count(0)


def test_an_old_answer_is_marked_until_the_sampled_one_comes(page):
    open_damaged(page)
    expect(page.locator(".phenotypes .status")).to_have_attribute("data-state", "done")
    page.evaluate("""() => {
        window.seen = [];
        const part = document.querySelector(".phenotypes");
        new MutationObserver(() => seen.push(
            [part.querySelector(".status").textContent, part.querySelector(".answer").ariaBusy]
        )).observe(part, { subtree: true, childList: true, attributes: true });
    }""")
    choose(page, "Update", "Asynchronous")
    expect(share(page, "Drug_Resistance")).to_contain_text("–")
    seen = page.evaluate("seen")
    assert seen[0] == ["Working…", "true"]
    first = next(status for status, busy in seen if busy == "false")
    assert re.fullmatch("Sampled(, incomplete)?, sharpening…", first)
    page.get_by_role("combobox", name="Start").fill("p53=1")
    page.keyboard.press("Enter")
    button(page, "Undo").click()
    button(page, "Undo").click()
    expect(page.get_by_role("combobox", name="Update")).to_have_value("Synchronous")
    expect(share(page, "Drug_Resistance")).to_have_text("99.96%")
    button(page, "Redo").click()
    button(page, "Redo").click()
    expect(page.get_by_role("combobox", name="Start")).to_have_value("p53=1")
    button(page, "Undo").click()
    button(page, "Undo").click()


def test_treatments_are_found_applied_and_stopped(page):
    open_damaged(page)
    page.get_by_role("tab", name="Find treatments").click()
    choose(page, "Avoid", "Drug_Resistance")
    for method, said in (("Guarantee it", "minimal"), ("Rank by effect", "Score")):
        choose(page, "Method", method)
        button(page, "Find").click()
        expect(page.locator(".treatments [aria-busy=false]")).to_contain_text(said)
        page.locator("[data-hit]", has_text="miR_145=1").click()
        expect(share(page, "Drug_Resistance")).to_have_text("0%")
        button(page, "miR_145 = 1").click()
    choose(page, "Hold up to", "3 nodes")
    choose(page, "Update", "Asynchronous")  # No machine finishes this search before the click.
    button(page, "Find").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    button(page, "Stop").click()
    expect(page.locator(".treatments .status")).to_contain_text(re.compile("ncomplete|cancelled"))
    button(page, "Undo").click()


def test_rules_are_edited_in_place_and_experiments_follow(page):
    upload(page, "switch.bnet", "Drug, Drug\nKinase, !Drug\nGrowth, Kinase\n")
    select(page, "Kinase")
    page.get_by_role("tab", name="Experiments").click()
    drop(page, "seen.csv", "name,fix,expect\ndosed,Drug=1,never Growth\n")
    expect(page.locator("tr.pass")).to_contain_text("pass")
    rule = page.get_by_role("textbox", name="Rule of Kinase")
    rule.fill("Drug & & Growth")
    rule.press("Enter")
    expect(page.locator(".inspector")).to_contain_text("Column 8:")
    page.wait_for_function("document.activeElement.selectionStart === 7")
    rule.fill("Drug | Growth")
    rule.press("Enter")
    expect(page.locator("tr.fail")).to_contain_text("in no run")
    expect(page.locator('[data-arc="Growth->Kinase"]')).to_be_attached()
    button(page, "Undo").click()
    expect(page.locator("tr.pass")).to_be_visible()
    expect(rule).to_have_value("!Drug")


def test_a_ginsim_model_keeps_its_layout_and_works_by_mouse_and_by_keyboard(page):
    upload(page, "cell.ginml", GINML)
    expect(node(page, "Signal")).to_be_visible()
    expect(share(page, "Growth")).to_have_text("50.00%")
    signal, x, growth = (node(page, name).bounding_box() for name in ("Signal", "X", "Growth"))
    assert x["x"] < growth["x"] < signal["x"] and signal["y"] < x["y"] < growth["y"]
    page.locator('[data-arc="Signal->X"]').click()
    button(page, "Cut").click()
    expect(page.locator('[data-arc="Signal->X"] [stroke-dasharray]')).to_be_attached()
    expect(share(page, "Growth")).to_have_text("0%")

    page.keyboard.press("/")
    expect(page.get_by_role("combobox", name="Find a node")).to_be_focused()
    page.keyboard.type("x\n")
    expect(page.locator(".inspector .title")).to_have_text("X")
    expect(button(page, "Normal")).to_be_focused()
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(button(page, "X = 1")).to_be_visible()
    for key in ("Tab", "Enter"):
        page.keyboard.press(key)
    expect(share(page, "Growth")).to_have_text("100%")
    page.keyboard.press("Control+z")
    expect(share(page, "Growth")).to_have_text("0%")

    before = node(page, "X").bounding_box()
    page.mouse.move(60, 600)
    page.mouse.down()
    page.mouse.move(110, 600)
    page.mouse.up()
    assert node(page, "X").bounding_box()["x"] == pytest.approx(before["x"] + 50, abs=1)
    page.keyboard.press("+")
    assert node(page, "X").bounding_box()["width"] > before["width"] * 1.2


def test_a_bad_file_gives_its_message_and_names_stay_text(page):
    upload(page, "broken.bnet", "A, B &\nB, A\n")
    expect(page.get_by_text(re.compile("Error: broken.bnet:1:"))).to_be_visible()
    name = "<img src=x onerror=alert(1)>{{7*7}}"
    drop(page, "odd.bnet", f'A, A\n"{name}", A\n')
    expect(share(page, name)).to_have_text("50.00%")
    select(page, name)
    button(page, "Knock out").click()
    for tab in ("Attractors", "Time course"):
        page.get_by_role("tab", name=tab).click()
    expect(page.locator(".chart")).to_contain_text(name)
    page.reload()
    expect(button(page, f"{name} = 0")).to_be_visible()
    expect(page.locator("img")).to_have_count(0)
