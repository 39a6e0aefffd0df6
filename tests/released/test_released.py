"""All that each release offered is still there. `record.py` made the fixtures."""

import copy
import functools
import gzip
import json
import shutil
from pathlib import Path

import pytest
from released import record
from released.differences import changed, missing, uncorrected

import boolsift
from boolsift.options import with_current_names

HOME = Path(__file__).parent
RELEASES = sorted(file.parent.name for file in HOME.glob("*/flags.json"))
ANSWERS, RESUMED, WRITTEN = "answers.json.gz", "checkpoints/answers.json.gz", "written.json.gz"


@functools.cache
def fixture(release, name):
    raw = (HOME / release / name).read_bytes()
    return json.loads(gzip.decompress(raw) if name.endswith(".gz") else raw)


def cases(file):
    """List the release and the name of each entry in that file, for the releases that have it."""
    having = [release for release in RELEASES if (HOME / release / file).exists()]
    return [(release, name) for release in having for name in fixture(release, file)]


@pytest.fixture
def enter(tmp_path_factory, monkeypatch):
    """Move to a new folder that has copies of a release's models, tables and checkpoints."""

    def move(release):
        monkeypatch.chdir(tmp_path_factory.mktemp("released"))
        for file in (HOME / release).glob("*/*"):
            shutil.copy(file, file.name)

    return move


@pytest.fixture(scope="module")
def results():
    return record.results()


RELAXED = [("required", False), ("repeats", True), ("default", None), ("default", "None")]
"""A released call survives these. A default may become None, to be told from a given value: the
answers show that it means the same."""


def changed_options(old, new, path):
    """Compare the flags of a command, or the parameters of a function."""
    for name, facts in old.items():
        today = new.get(name, {}).items()
        relaxed = {key for key, value in today if (key, value) in RELAXED}
        kept = {key: value for key, value in facts.items() if key not in relaxed}
        yield from missing({name: kept}, new, path)
    for name in new.keys() - old.keys():
        needed = new[name].get("required") or new[name].get("default") == "required"
        if needed and "VAR" not in new[name].get("kind", ""):
            yield f"{path}/{name}", "is required"


@pytest.mark.parametrize("name", dict.fromkeys(name for _, name in cases(ANSWERS)))
def test_commands_give_the_released_answers(name, enter):
    """A command that several releases recorded runs only once, unless it reads their files."""
    today, found = {}, []
    for release in RELEASES:
        if old := fixture(release, ANSWERS).get(name):
            enter(release)
            command = old["command"]
            if command not in today or any(Path(word).exists() for word in command.split()):
                today[command] = record.answer(command)
            found += changed(old, today[command], f"{release}/answers/{name}")
    assert uncorrected(found) == []


@pytest.mark.filterwarnings("ignore:.*(was begun by|as in MaBoSS)")
@pytest.mark.parametrize(("release", "name"), cases(RESUMED))
def test_checkpoints_resume_with_their_finished_work(release, name, enter):
    old, path = dict(fixture(release, RESUMED)[name]), f"{release}/checkpoints/{name}"
    stopped = old.pop("stopped_after", None)
    enter(release)
    resumed = record.CountingExecutor()
    record.repeat(old, executor=resumed, checkpoint=f"{name}.db")
    if not stopped:
        assert uncorrected(missing(0, resumed.chunks, f"{path}/chunks/computed")) == []
    if stopped or resumed.chunks:
        afresh = record.CountingExecutor()
        record.repeat(old, executor=afresh)
        assert 0 < resumed.size < afresh.size

    # The command line gets the file as the release left it, and not as the run above did.
    enter(release)
    new = record.answer(old["command"], "--checkpoint", f"{name}.db")
    assert uncorrected(changed(old, new, path, same_draws=not resumed.chunks)) == []


@pytest.mark.filterwarnings("ignore:.*was begun by")
def test_an_interrupted_check_computes_only_the_rows_that_it_lacks(enter):
    """The checkpoint has the untreated model, for the row that says `up`, and three rows."""
    old = fixture("0.2.0", RESUMED)["check-stopped"]
    rows = old["json"]["provenance"]["parameters"]["table"]
    for table, computes in [(rows[:3], False), (rows[4:], True)]:
        enter("0.2.0")
        executor = record.CountingExecutor()
        record.repeat(old, table=table, executor=executor, checkpoint="check-stopped.db")
        assert bool(executor.chunks) == computes


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("suffix", record.SUFFIXES)
def test_written_models_open(release, suffix):
    network, source = boolsift.load(HOME / release / f"nsclc9{suffix}"), boolsift.load("nsclc9")
    assert network.equivalent(source)
    assert network.phenotypes == source.phenotypes


@pytest.mark.parametrize(("release", "name"), cases(WRITTEN))
def test_written_models_keep_their_levels_starts_holds_and_rates(release, name, monkeypatch):
    monkeypatch.chdir(HOME / release)
    old = fixture(release, WRITTEN)[name]
    new = record.answer(old["command"])
    assert uncorrected(changed(old, new, f"{release}/written/{name}")) == []


@pytest.mark.parametrize("release", RELEASES)
def test_flags_remain(release):
    new, found = record.flags(), []
    for command, old in fixture(release, "flags.json").items():
        found += changed_options(old, new.get(command, {}), f"{release}/flags/{command}")
    assert uncorrected(found) == []


@pytest.mark.parametrize("release", RELEASES)
def test_exported_names_and_parameters_remain(release):
    new, found = record.exports(), []
    for name, old in fixture(release, "exports.json").items():
        assert name in new
        path = f"{release}/exports/{name}"
        found += missing(old.get("bases"), new[name].get("bases"), f"{path}/bases")
        renamed = with_current_names(name, old["parameters"])
        found += changed_options(renamed, new[name]["parameters"], path)
    assert uncorrected(found) == []


@pytest.mark.parametrize("release", RELEASES)
def test_attributes_of_results_remain(release, results):
    found = []
    for path, old in fixture(release, "attributes.json").items():
        root, *steps = path.split("/")
        value = results[root]
        for step in steps:
            value = record.first_item(value) if step == "*" else getattr(value, step, None)
        new, place = record.members(value), f"{release}/attributes/{path}"
        found += [(f"{place}/{name}", "is gone") for name in old if name not in new]
        for name, taken in old.items():
            if taken is not None and name in new:
                found += changed_options(taken, new[name], f"{place}/{name}")
    assert uncorrected(found) == []


@pytest.mark.parametrize(
    ("name", "place", "value", "noticed"),
    [
        ("attractors", "attractors/0/basin", 1, True),
        ("attractors", "attractors/0/share", 0.5, True),
        ("attractors", "attractors/0/interval", [0, 1], True),
        ("attractors", "attractors/0/pattern", ..., True),
        ("attractors", "attractors/0", ..., True),
        ("attractors", "exact", 1, True),
        ("attractors", "a_new_key", {}, False),
        ("attractors", "notes", ["Other words."], False),
        ("attractors", "notes", None, True),
        ("attractors-sampled", "attractors/0/share", 0.5, True),
        ("attractors-sampled", "samples", None, False),
        ("attractors-sampled", "complete", True, False),
        ("attractors-sampled", "attractors/0/share", "half", True),
        ("attractors-sampled", "attractors/1/interval", ..., True),
        ("schedules", "by_cycle_count/9", 1, True),
        ("schedules-sampled", "by_cycle_count/1", ..., False),
        ("fit", "rules/1/robustness", 0.1, True),
        ("screen", "robustness/0/schedules/0/effect", 0.1, False),
        ("screen", "interventions/0/score", 0.1, True),
        ("analyze", "screen/interventions/0/score", 0.1, False),
        ("analyze", "screen/interventions/0/score", ..., True),
        ("attractors-wide", "attractors/0", ..., False),
        ("attractors-wide", "phenotype_shares/Growth", 0.57, True),
        ("attractors-wide", "phenotype_intervals/Growth", [0.5, 0.6], True),
        ("check", "conditions/0/verdict", "open", True),
        ("check-sampled", "conditions/0/shares/Senescence", 0.12, False),
        ("check-sampled", "conditions/0/shares/Senescence", 0.5, True),
        ("check-sampled", "conditions/0/intervals/Senescence", None, False),
        ("check-sampled", "conditions/0/exact", True, False),
        ("check-sampled", "conditions/0/complete", False, True),
        ("check-sampled", "conditions/0/verdict", "open", True),
        ("check-sampled", "conditions/1", ..., True),
        ("screen-sampled", "interventions/0/score", -0.6, False),
        ("screen-sampled", "untreated/shares/Proliferation", 0.01, True),
        ("timecourse-maboss", "untreated/activity/P/1", 0.41, False),
        ("timecourse-maboss", "untreated/activity/P/1", 0.6, True),
    ],
)
def test_the_comparison_notices_what_it_should(name, place, value, noticed):
    old = fixture("0.2.0", ANSWERS)[name]["json"]
    new = part = copy.deepcopy(old)
    *steps, last = place.split("/")
    for step in steps:
        part = part[int(step) if isinstance(part, list) else step]
    last = int(last) if isinstance(part, list) else last
    if value is ...:
        del part[last]
    else:
        part[last] = value
    assert bool(uncorrected(changed(old, new, name), [])) == noticed
    if not place.startswith("phenotype_intervals"):  # That is reported at its figure.
        assert uncorrected(changed(old, new, name), [(f"*/{place.split('/')[0]}", "a test")]) == []


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("attractors-sampled", "attractors nsclc9 --engine sampling --samples 1000 --seed 1"),
        ("attractors-sampled", "attractors nsclc9"),
        ("attractors-async-sampled", "attractors nsclc9 --update async"),
        ("schedules-sampled", "schedules nsclc9 --sample 200 --seed 1"),
        ("attractors-wide", "attractors wide.bnet --samples 64 --seed 1"),
        ("timecourse-maboss", "timecourse race.bnd --treat Q=0@1..2 --seed 1"),
        ("screen-sampled", f"screen {record.SAMPLED} {record.GOAL} --targets BMI1 --seed 1"),
    ],
)
def test_the_comparison_accepts_other_draws_and_exact_answers(name, other, enter):
    enter("0.2.0")
    old = fixture("0.2.0", ANSWERS)[name]["json"]
    new = record.answer(other)["json"] | {"provenance": old["provenance"]}
    assert uncorrected(changed(old, new, name), []) == []
