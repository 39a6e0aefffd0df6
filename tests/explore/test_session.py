"""The state of the page, without a browser."""

import json
import runpy
import shlex
import threading
import time

import pytest

import boolsift
from boolsift import InputError, ParseError, report
from boolsift.explore import exports
from boolsift.explore.session import Session
from boolsift.explore.setup import Changes, OpenedModel, read_model, read_table

TABLE = b"name,fix,expect\nmimic,miR_145=1,never Drug_Resistance\nplain,,sometimes Apoptosis\n"


@pytest.fixture
def session():
    made = Session({"jobs": 1})
    made.open(OpenedModel(boolsift.load("nsclc31"), "nsclc31"), {"DNA_Damage": 1})
    yield made
    made.close()


def hold_back(session, then=lambda: None):
    """Keep each job at its next answer until the event is set, and `then` call a function there."""
    released = threading.Event()

    def listener():
        if threading.current_thread() is not threading.main_thread():
            released.wait(120)
            then()

    session.listeners.append(listener)
    return released


def final(answer):
    deadline = time.monotonic() + 120
    while not answer.final:
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return answer


def test_answers_are_the_librarys_for_both_sides(session):
    session.hold("miR_145", 1)
    session.hold("Myc->p21", 0)
    damaged = boolsift.load("nsclc31").fix(DNA_Damage=1)
    for untreated, network in (
        (True, damaged),
        (False, damaged.fix({"miR_145": 1, "Myc->p21": 0})),
    ):
        found = final(session.answer("attractors", untreated=untreated)).result
        assert found.exact
        assert found.attractors == boolsift.attractors(network).attractors


def test_a_rough_answer_comes_before_the_final_one(session):
    seen = []

    def note():
        if answer.found:
            seen.append((answer.result.runs, answer.final))

    released = hold_back(session, note)
    session.open(OpenedModel(boolsift.load("example3"), "example3"), conditions={"update": "async"})
    answer = session.answer("timecourse")
    released.set()
    assert final(answer).result.runs == 65_536
    assert seen[0] == (4096, False)


def test_a_newer_change_cancels_older_work_and_never_takes_its_answer(session):
    released = hold_back(session)
    session.hold("Myc", 0)
    older, job = session.answer("timecourse"), session.jobs["results"]
    session.hold("Myc", 1)
    released.set()
    job.thread.join(120)
    assert not job.thread.is_alive() and not older.final
    assert final(session.answer("attractors")).result.activity["Myc"] == 1
    session.undo()
    assert final(session.answer("timecourse")).result.complete
    assert session.answer("attractors").result.activity["Myc"] == 0


def test_undo_and_redo_cover_every_change(session):
    changes = [
        lambda: session.hold("Myc", 0),
        lambda: session.hold("Myc->p21", 0),
        lambda: session.edit_rule("BAX", "p53"),
        session.count_as_untreated,
        lambda: session.revert("holds", "Myc"),
        lambda: session.set_update("async"),
        lambda: session.set_start("p53=1, Myc=0.3"),
        lambda: session.set_table(read_table(session.network, ("seen.csv", TABLE))),
        lambda: session.open(OpenedModel(boolsift.load("example3"), "example3")),
    ]
    setups = [session.setup]
    for change in changes:
        change()
        assert session.setup != setups[-1]
        setups.append(session.setup)
    for setup in setups[-2::-1] + setups[:1]:
        session.undo()
        assert session.setup == setup
    for setup in setups[1:] + setups[-1:]:
        session.redo()
        assert session.setup == setup
    session.undo()
    session.hold("RB", 0)
    assert not session.future


def test_taking_back_a_hold_returns_to_the_untreated_one(session):
    session.hold("DNA_Damage", 0)
    session.revert("holds", "DNA_Damage")
    assert session.setup.treated.holds == {"DNA_Damage": 1}
    session.revert("holds", "DNA_Damage")
    assert session.setup.treated == session.setup.untreated == Changes()


def test_a_refused_change_leaves_all_as_it_was(session):
    with pytest.raises(ParseError) as refusal:
        session.edit_rule("BAX", "p53 & & Myc")
    assert refusal.value.column == 7
    with pytest.raises(InputError, match="did you mean 'p53'"):
        session.edit_rule("BAX", "P53")
    with pytest.raises(InputError, match="leaves out"):
        session.set_update("(p53)(Myc)")
    with pytest.raises(InputError, match="use 0 or 1"):
        session.hold("Myc", 2)
    assert len(session.past) == 1


def test_no_path_from_the_page_is_read(session, tmp_path):
    start = tmp_path / "start.csv"
    start.write_text("node,probability\np53,1\n")
    assert boolsift.timecourse(session.network, start=str(start)).activity["p53"][0] == 1
    with pytest.raises(InputError, match="cannot read"):
        session.set_start(str(start))
    table = f"from,expect\n{start},never Apoptosis\n".encode()
    with pytest.raises(InputError, match=r"^seen\.csv:2.* may not name a file"):
        read_table(session.network, ("seen.csv", table))
    for name in (str(tmp_path / "model.bnet"), "..", ""):
        with pytest.raises(InputError, match="rename it"):
            read_model([(name, b"A, B\nB, A\n")])
    assert list(tmp_path.iterdir()) == [start]


def test_an_upload_keeps_its_warnings_and_its_own_name():
    model = read_model([("mine.bnet", b"A, B & signal\nB, A\n")])
    assert model.source == "mine.bnet"
    assert [w for w in model.warnings if w.startswith("mine.bnet") and "signal" in w]


def test_a_models_name_cannot_make_a_download_a_path():
    model = OpenedModel(boolsift.Network({"A": "A"}, name="../up"), "up.bnet")
    (name, _), *_ = exports.model_files(model, Changes(), ".bnet")[0]
    assert name == "_._up_edited.bnet"


def test_a_hit_replaces_the_one_before_until_the_model_changes(session):
    session.find_treatments("screen", avoid=["Drug_Resistance"], targets=["miR_145", "Sp1"])
    first, second, *_ = final(session.search.answer).result
    session.apply_hit(first.fix)
    session.apply_hit(second.fix)
    assert session.setup.treated.holds == {"DNA_Damage": 1, **second.fix}
    assert final(session.answer("attractors")).result.phenotype_shares == second.shares
    session.hold("RB", 0)
    assert not session.search_is_current
    session.undo()
    assert session.search_is_current


def test_each_analysis_gets_the_conditions_that_it_takes(session):
    toggle = boolsift.Network({"p": "!q", "q": "!p", "Growth": "p"})
    conditions = {"update": "async", "after": "q=1", "rates": {"p": (2, 1)}}
    session.open(OpenedModel(toggle, "toggle.bnet"), conditions=conditions)
    session.set_update("sync")
    assert final(session.answer("attractors")).result.phenotype_shares["Growth"] == 0
    session.find_treatments("control", goal="Growth", size=1)
    assert [hit.fix for hit in final(session.search.answer).result] == [{"p": 1}, {"q": 0}]


@pytest.mark.parametrize(
    ("function", "key", "edited"),
    [
        ("attractors", "attractors", False),
        ("attractors", "attractors", True),
        ("timecourse", "phenotypes", False),
        ("check", "conditions", True),
    ],
)
def test_the_command_and_the_python_repeat_an_answer(
    session, function, key, edited, cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    session.set_table(read_table(session.network, ("seen.csv", TABLE)))
    session.set_start("Myc=0.25, p53=1, Sp1=random")
    session.hold("Myc->p21", 0)
    files = [("seen.csv", TABLE)]
    if edited:
        session.edit_rule("Sp1", "BMI1 & !miR_145")
        rules = Changes(rules=session.setup.treated.rules)
        files += exports.model_files(session.setup.model, rules, ".bnet")[0]
    call, result = final(session.answer(function)).found
    for name, content in [*files, ("again.py", exports.python(call).encode())]:
        (tmp_path / name).write_bytes(content)
    shown = result.to_dict()[key]
    assert runpy.run_path("again.py")["result"].to_dict()[key] == shown
    printed = cli(*shlex.split(exports.command_text(call), comments=True)[1:], "--json").out
    assert json.loads(printed)[key] == shown


@pytest.mark.parametrize(
    ("function", "keywords"), [("screen", {"promote": ["A"]}), ("control", {"goal": "A & !B"})]
)
def test_the_command_and_the_python_repeat_a_search(session, function, keywords, cli):
    session.open(
        OpenedModel(boolsift.load("example3"), "example3"), conditions={"constants": "held"}
    )
    session.find_treatments(function, size=1, **keywords)
    call, result = final(session.search.answer).found
    exec(exports.python(call), again := {})
    shown = report.own_data(result)
    assert report.own_data(again["result"]) == shown
    printed = cli(*exports.command(call)[1:], "--json").json
    assert {key: printed[key] for key in shown} == json.loads(json.dumps(shown))
