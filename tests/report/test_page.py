import dataclasses
import html
import re
import shlex
import sys
from pathlib import Path

import pytest
from report_results import IMG, KINDS, results

import boolsift
from boolsift import Network, report
from boolsift.analysis.analyze.runner import as_stage
from boolsift.analysis.analyze.stages import STAGES
from boolsift.options import command_line, option
from boolsift.report.blocks import Table
from boolsift.report.figures import schedules
from boolsift.report.figures.sheet import Sheet
from boolsift.report.page import fragment, page
from boolsift.report.page.method import python_call
from boolsift.report.page.tables import lay_out

pytestmark = pytest.mark.filterwarnings("error::boolsift.errors.BoolsiftWarning")


def words(markup):
    return html.unescape(re.sub(r"<[^>]*>", " ", markup))


@pytest.mark.parametrize("kind", KINDS)
def test_every_result_has_a_fragment_and_a_frame(kind):
    result = results()[kind]
    markup = result._repr_html_()
    assert all(sentence in words(markup) for sentence in report.findings(result))
    assert not re.search(r"<(img|script|style|link)|(?<![-\w])color:#", markup)
    assert not re.search(r"\s--[a-z]", words(markup))
    frame = result.to_frame()
    assert len(frame) == len(list(report.rows(result))) - 1 > 0


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in ("analysis", "paper")])
def test_every_result_has_a_page(kind):
    result = results()[kind]
    markup = result.to_html()
    assert all(sentence in words(markup) for sentence in report.findings(result))
    assert "<svg" in markup and IMG not in markup and markup.count("</script>") == 1


@pytest.mark.parametrize("kind", sorted(set(KINDS) - {"analysis", "paper", "fit"}))
def test_the_python_call_repeats_the_result(kind):
    scope = {}
    exec("".join(python_call(results()[kind])), scope)
    assert scope["result"].to_dict() == results()[kind].to_dict()


def test_the_python_call_repeats_a_fit_with_its_full_model():
    core, full = boolsift.load("nsclc9"), boolsift.load("nsclc14")
    fit, scope = boolsift.fit(core, grammar="paper", nodes=["BMI1"], full=full, jobs=1), {}
    exec("".join(python_call(fit)), scope)
    assert fit.carried and scope["result"].to_dict() == fit.to_dict()


def test_the_python_call_names_a_bundled_model_only_if_it_is_that_model():
    network = boolsift.load("nsclc9").fix(p53=0)
    assert "boolsift.load('nsclc9').fix({'p53': 0})" in python_call(network)[0]
    assert "boolsift.load" not in python_call(network.with_rules({"Sp1": "BMI1"}))[0]


def test_the_page_of_an_analysis_has_every_stage_whole_and_the_method(analysis_page):
    analysis, text = results()["analysis"], words(analysis_page)
    places = [
        analysis_page.index(f"<h2>{digest.title}")
        for digest in map(STAGES.get, dict(analysis.stages()))
    ]
    assert analysis_page.index("<h2>Findings") < places[0]
    assert places == sorted(places)
    for _, stage in analysis.stages():
        tables = [b for b in report.blocks(stage) if isinstance(b, Table) and b.rows]
        assert all(table.title in text for table in tables)
    assert analysis_page.count("<figure") == 20
    for fact in (analysis.network.digest, f"boolsift {boolsift.__version__}", "Espinoza", "numba"):
        assert fact in text
    ids = re.findall(r' id="([^"]+)"', analysis_page)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'(?:href="|url\()#([^")]+)', analysis_page)) <= set(ids)


def test_the_page_quotes_the_command_line(cli, bnet, tmp_path):
    model = bnet("p, !q; q, !p & s; Growth, p", "my model.bnet")
    args = ["analyze", str(model), "--fix", "s=1", "--jobs", "1", "-o", str(tmp_path / "r.html")]
    assert cli(*args).status == 0
    markup = (tmp_path / "r.html").read_text(encoding="utf-8")
    command = re.search(r'<pre id="command">(.*?)</pre>', markup)[1]
    assert shlex.split(html.unescape(command)) == ["boolsift", *args]


def test_a_worker_draws_the_same_page_as_the_command_itself(cli, bnet, tmp_path, monkeypatch):
    model, table = bnet("p, !q; q, !p; r, p; Growth, r"), tmp_path / "rows.csv"
    table.write_text("fix,expect\np=1,always Growth\n")

    def written(jobs):
        given = "--avoid", "Growth", "--observed", table, "--jobs", jobs, "-o", tmp_path / "r.html"
        assert cli("analyze", model, *given).status == 0
        return (tmp_path / "r.html").read_text(encoding="utf-8").replace(f"--jobs {jobs}", "")

    alone = written(1)
    monkeypatch.setattr(Sheet, "finish", lambda _: 1 / 0)  # This process can no longer draw.
    assert written(2) == alone and alone.count("<figure") > 10


def test_a_skipped_stage_says_why_and_the_others_stay():
    reason = "Time ran out before it began. Raise --time-limit."
    analysis = boolsift.analyze(Network({"p": "!q", "q": "!p"}), jobs=1)
    gone = ("reduce", "schedules", "fit", "screen")
    cut = dataclasses.replace(analysis, **dict.fromkeys(gone), skipped=dict.fromkeys(gone, reason))
    markup = page(cut, command=["boolsift"])
    assert markup.count(reason) == 1 + 4  # Once in the summary, and once for each stage.
    assert "Basin shares" in markup
    assert reason in fragment(cut)


def test_a_figure_that_fails_says_so_and_the_others_stay(monkeypatch):
    monkeypatch.setattr(schedules, "basin_spread", lambda *_: 1 / 0)
    with pytest.warns(boolsift.BoolsiftWarning, match="spread of each basin"):
        markup = page(results()["census"])
    assert "Not drawn: The spread of each basin" in markup and "ZeroDivisionError" in markup
    assert markup.count("<figure") == 1


@pytest.mark.parametrize(
    "rules",
    [
        {"p": "1"},
        {"p": "!p"},
        {"p": "p"},
        {"a\x1b\nb": "0", "x" * 500: "遺伝子", "遺伝子": "!遺伝子"},
    ],
    ids=["held", "no fixed point", "input", "odd names"],
)
def test_awkward_models_have_pages(rules):
    analysis = boolsift.analyze(Network(rules), jobs=1)
    markup = page(analysis)
    assert markup.count("<figure") >= 3
    assert "\x1b" not in markup and "A fault" not in markup


def test_standing_tells_exact_from_sampled():
    found = {kind: results()[kind].standing for kind in ("attractors", "sampled", "reduction")}
    assert found == {"attractors": "exact", "sampled": "sampled, incomplete", "reduction": "exact"}
    assert boolsift.info(boolsift.load("nsclc9"), max_circuits=1).standing == "incomplete"


def test_advice_is_put_in_the_terms_of_the_reader():
    assert option("max_rules") == "max_rules"
    with command_line():
        assert option("max_rules") == "--max-rules"
        with as_stage("schedules"):
            assert option("samples") == "--samples (of 'boolsift schedules')"
            assert option("time_limit") == "--time-limit"
    with as_stage("schedules"):
        assert option("samples") == "samples (of boolsift.census)"


def test_no_library_message_spells_a_flag_itself():
    source = Path(boolsift.__file__).parent
    for path in source.rglob("*.py"):
        # The live page is started only from the command line, and writes commands to copy.
        if path.relative_to(source).parts[0] not in ("cli", "explore", "options.py"):
            text = path.read_text(encoding="utf-8")
            flags = set(re.findall(r"(?<![-\w`])--[a-z][-a-z]+", text))
            # These are Dask's, and a checkpoint's frozen name for a command.
            assert flags <= {"--nthreads", "--nworkers", "--count"}, path


def test_a_huge_count_is_kept_in_full():
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(4300)
    try:
        grid = lay_out(Table("", ["n"], [[10**5000]]))
    finally:
        sys.set_int_max_str_digits(limit)
    assert grid.rows == [[("1.000e5000", "1" + "0" * 5000)]]
