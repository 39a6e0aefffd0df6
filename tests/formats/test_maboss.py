"""MaBoSS's files, against the definition of a Markov chain and against MaBoSS itself."""

import itertools
import json
import random
from pathlib import Path
from unittest import mock

import naive
import numpy as np
import pytest
from scipy.linalg import expm

import boolsift
from boolsift import BoolsiftWarning, InputError, Network, convert, load, save
from boolsift.model.annotations import Annotations, Defaults, Rate
from boolsift.model.start import Start

pytestmark = pytest.mark.filterwarnings("ignore::boolsift.errors.BoolsiftWarning")

SWITCH = """Node A { logic = B; fast = 1.7976931348623157E+308/$mutants;
  rate_up = $A_ko ? 0.0 : $A_up ? @fast : @logic ? $u : 0;
  rate_down = $A_ko ? @fast : $A_up ? 0.0 : @logic ? 0 : 3; }
Node B { }"""
EVERYTHING = """// A comment
node In {} /* an input,
  as it has no logic */
NODE A { description = "a \\"gene\\"; // not a comment"; logic = In XOR B or C;
  rate_up = @logic * $k / 4; rate_down = (NOT @logic) * exp(1, 2); }
Node B { rate_up = A + C + In >= 2 ? log(8, 2) : 0; rate_down = B && !A ? .5 : B ? 0 : 7; }
Node C { logic = A == In; rate_up = @logic ? 0 : 0; }
Node K { logic = 1; rate_up = 1 - -1 * 2e-1; }
D : K & !D
"""
SETTINGS = """$half = 1/2; $k = 6 * $half; $unused = $k > 2 ? 1 : 0;
[A, B].istate = 1 [0, 1], (2 * $half) [1, 0], 2 [1, 1]; [In].istate = 0.3 [1], 0.7 [0];
K.ISTATE = FALSE; C.istate = TRUE; D.istate = -1; A.refstate = 1;
max_time = 1.02; time_tick = 0.02; sample_count = 2e4; seed_pseudorandom = 1;"""


@pytest.fixture
def maboss(read):
    def both(bnd, cfg=""):
        (read.folder / "model.cfg").write_text(cfg)
        return read(bnd, "model.bnd")

    return both


def activities(network, time):
    """Each node's probability of being on, by the exponential of the generator."""
    stored, nodes = network.annotations, network.nodes
    states = list(itertools.product((0, 1), repeat=len(nodes)))
    factors = Start.of(network, stored.starts.get(stored.defaults.start, {"*": 0.5})).factors
    first, generator = np.zeros(len(states)), np.zeros((len(states), len(states)))
    for i, state in enumerate(states):
        values = dict(zip(nodes, state, strict=True))
        weights = [dict(cases).get(tuple(map(values.get, group)), 0) for group, cases in factors]
        first[states.index(tuple((values | network.held).values()))] += float(np.prod(weights))
        for node in network.free:
            if network.rules[node].evaluate(values) != values[node]:
                j = states.index(tuple((values | {node: 1 - values[node]}).values()))
                generator[i, j] = stored.rates.get(node, Rate())[values[node]]
        generator[i, i] = -generator[i].sum()
    return first @ expm(generator * time) @ np.array(states)


def run_maboss(path):
    """The activities in the last window of time, in node order."""
    cmaboss = pytest.importorskip("cmaboss", reason="cmaboss is not installed")
    settings = path.with_suffix(".cfg").read_text() + "use_mtrandgen = 1;"  # The default is biased.
    run = cmaboss.MaBoSSSim(network_str=path.read_text(), config_str=settings).run()
    values, _, names = run.get_last_nodes_probtraj()[:3]
    found = dict(zip(names, values[0], strict=True))
    return [found.get(node, 0) for node in load(path).nodes]


def through_pymaboss(path):
    """Load a model in pyMaBoSS, and have it write the files that it would give MaBoSS."""
    pymaboss = pytest.importorskip("maboss", reason="pyMaBoSS is not installed")
    # Its check calls the MaBoSS program, which PyPI lacks. `run_maboss` makes that check instead.
    with mock.patch.object(pymaboss.Simulation, "check", return_value=[]):
        simulation = pymaboss.load(str(path))
    again = path.with_name("again.bnd")
    with again.open("w") as bnd, again.with_suffix(".cfg").open("w") as cfg:
        simulation.print_bnd(bnd)
        simulation.print_cfg(cfg)
    return again


def test_the_whole_grammar(maboss, read):
    network = maboss(EVERYTHING, SETTINGS)
    rules = {"In": "In", "A": "In ^ (B | C)", "B": "B & A | !B & maj(A, C, In)"}
    rules |= {"C": "C & !(A ^ In)", "K": 1, "D": "K & !D"}
    assert network.equivalent(Network(rules)) and not network.held
    rates = {node: tuple(np.round(rate, 9)) for node, rate in network.annotations.rates.items()}
    assert rates == {"A": (0.75, 2), "B": (3, 0.5), "K": (1.2, 1)}
    assert network.annotations.defaults == Defaults("async", "istate", 1.02, 0.02, 20_000)
    assert list(activities(network, 0)) == pytest.approx([0.3, 0.75, 0.75, 1, 0, 0.5])
    assert "of 'C' disagree with the logic" in read.notices and "first updated: 'K'" in read.notices


def test_maboss_reads_it_the_same_way(maboss, tmp_path):
    network = maboss(EVERYTHING, SETTINGS)
    assert run_maboss(tmp_path / "model.bnd") == pytest.approx(activities(network, 1), abs=0.02)


def random_model(seed):
    rng = random.Random(seed)
    rules = naive.random_rules(rng, 5)
    a, b, c, d, _ = rules
    start = {f"{a},{b}": {"01": 1, "10": 2, "11": 4}, c: 0.2, d: 1}
    stored = Annotations(
        starts={"mine": start},
        rates={node: Rate(rng.uniform(0.1, 3), rng.choice([0, 1e-5, 0.5, 2])) for node in rules},
        defaults=Defaults("async", "mine" if seed % 3 else None, 1.02, 0.02, 20_000),
    )
    network = Network(rules, annotations=stored)
    return network.fix({a: 1}) if seed % 2 else network


@pytest.mark.parametrize("seed", range(6))
def test_written_files_run_to_the_same_answer(tmp_path, seed):
    network = random_model(seed)
    network = network.with_phenotypes({node: node for node in network.nodes})
    save(network, path := tmp_path / "m.bnd", comment="A {note}; /*")
    assert activities(load(path), 1) == pytest.approx(activities(network, 1))
    assert run_maboss(path) == pytest.approx(activities(network, 1), abs=0.02)
    assert activities(load(through_pymaboss(path)), 1) == pytest.approx(activities(network, 1))


def test_maboss_takes_the_names_and_comments_that_are_written(tmp_path):
    names = ["node", "TRUE", "NF-κB", "max_time", "istate", "log", "rate", "logic", "14_3_3", "_x"]
    network = Network(dict.fromkeys(names, 1))
    save(network.with_phenotypes({"All": " & ".join(f'"{x}"' for x in names)}), tmp_path / "m.bnd")
    assert run_maboss(tmp_path / "m.bnd") == pytest.approx([1] * len(names))
    assert load(through_pymaboss(tmp_path / "m.bnd")).nodes == load(tmp_path / "m.bnd").nodes
    assert list(load(tmp_path / "m.bnd").phenotypes) == ["All"]


def test_only_marked_comments_define_phenotypes(maboss):
    comments = "# phenotype: Old = A\n//# phenotype: New = !A\n// phenotype: Prose = cell death"
    assert list(maboss(f"node A {{}}\n{comments}").phenotypes) == ["Old", "New"]


def test_several_configs_apply_in_order(tmp_path, cli):
    (model := tmp_path / "m.bnd").write_text("node A {} node B {} node C {rate_up = $u;}")
    texts = ["$u = 2; [A, B].istate = 1 [0, 1], 3 [1, 0]; C.istate = 1; max_time = 20;"]
    texts += ["$u = 3 * $u; A.istate = 1;", "sample_count = 7; C.istate = 0;"]
    paths = [tmp_path / f"{i}.cfg" for i in range(3)]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    stored = load(model, config=paths).annotations
    assert stored.starts["istate"] == {"A": 1, "B": 0.25, "C": 0, "*": "random"}
    assert (stored.rates["C"].up, stored.defaults.until, stored.defaults.runs) == (6, 20, 7)
    assert load(model, config=paths[2::-2]).annotations.starts["istate"]["C"] == 1
    shown = cli("info", str(model), "--json", *(f"--config={path}" for path in paths))
    assert '"runs": 7' in shown.out and '"until": 20' in shown.out


@pytest.mark.parametrize(
    ("name", "text", "told"),
    [("model.upp", "", True), ("x.UPP", "death = A;", True), ("x.upp", "death = Other;", False)],
)
def test_a_population_file_beside_the_model_is_told(maboss, read, name, text, told):
    (read.folder / name).write_text(text)
    maboss("node A {}")
    assert (f"which {name} sets up for UPMaBoSS, are not simulated" in read.notices) == told


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("sample_count = 20000;\nthread_count = 1;", "run.cfg", "run.cfg:1: this is the .cfg file"),
        ("A.istate = 1;\nB.istate = 0;", "start.txt", "this is the .cfg file"),
        ("// run\nuse_physrandgen = FALSE;", "run.txt", "run.txt:2: this is the .cfg file"),
        ("death = A;\ndivision = B;", "m.upp", "this is the .upp file"),
        ("death = A;\ndivision = B;\nsteps = 48;", "m.txt", "m.txt:3: this is the .upp file"),
    ],
)
def test_settings_are_no_model(read, text, name, message):
    assert message in read.error(text, name)


@pytest.mark.parametrize(
    ("rates", "rule", "plain"),
    [
        ("rate_up = B ? 2 : 0.5; rate_down = 0;", "1", [None, 1]),
        ("rate_up = 3; rate_down = B + C;", "!A | !B & !C", [3, None]),
        ("rate_up = !B; rate_down = B ? 1E+300 : 0;", "!B", [1, None]),
        ("rate_up = B ? 1e308 : 1; rate_down = 0;", "1", [None, 1]),
    ],
)
def test_a_varying_rate_stops_only_what_depends_on_it(maboss, read, tmp_path, rates, rule, plain):
    network = maboss(f"node A {{ {rates} }} node B {{}} node C {{}}")
    assert "a rate of 'A' changes with the state" in read.notices
    assert network.equivalent(Network({"A": rule, "B": "B", "C": "C"})) and not network.held
    stored = json.loads(json.dumps(network.plain_annotations(), allow_nan=False))
    assert stored["rates"] == {"A": plain}
    assert boolsift.info(network).complete and len(boolsift.trap_spaces(network)) == 4
    assert boolsift.simulate(network).complete
    controlled = boolsift.control(network, goal="A", size=2, jobs=1).to_dict()
    assert json.dumps(controlled, allow_nan=False) and controlled["complete"] and controlled["sets"]
    assert len(boolsift.attractors(network, update="sync")) == 4
    assert len(boolsift.attractors(network, rates={"A": 2})) == 4
    assert len(boolsift.attractors(network.fix(A=0))) == 4
    (table := tmp_path / "rates.csv").write_text("node,up,down\nA," + ("1," if plain[0] else ",1"))
    core = boolsift.reduce(network, update="sync", keep=["A"]).core
    for refused in (
        lambda: boolsift.attractors(network),
        lambda: boolsift.attractors(network, rates=table),
        lambda: boolsift.timecourse(network),
        lambda: boolsift.screen(network),
        lambda: boolsift.compare(network, network),
        lambda: boolsift.attractors(core, update="async"),
        lambda: boolsift.attractors(
            Network(network.rules, annotations=stored).with_free_constants()
        ),
    ):
        with pytest.raises(InputError, match="one finite rate up and one down for A"):
            refused()
    with pytest.warns(BoolsiftWarning, match="Lost: the varying or infinite rates of A"):
        save(network, tmp_path / "out.bnd")


@pytest.mark.parametrize(("ko", "up", "held"), [(0, 0, {}), (1, 0, {"A": 0}), (0, 1, {"A": 1})])
def test_a_mutant_switch_holds_its_node(maboss, read, ko, up, held):
    network = maboss(SWITCH, f"$A_ko={ko}; $A_up={up}; $u=2; $mutants={ko + up}; A.istate=1;")
    assert network.held == network.with_free_constants().held == held
    assert network.annotations.rates == ({} if held else {"A": Rate(2, 3)})
    assert ("are held: A=" in read.notices) == bool(held)
    assert list(network.phenotypes) == ["A"]


def test_a_constant_that_starts_at_its_value_is_held(maboss):
    assert maboss("Node A { logic = 1; }", "A.istate = 1;").held == {"A": 1}
    assert maboss("Node A { logic = 1; }").free == ("A",)


def test_the_nodes_that_are_not_internal_are_the_phenotypes(maboss):
    chain = "A: A; B: A; C: B"
    assert list(maboss(chain, "C.is_internal = 1; B.is_internal = 0;").phenotypes) == ["A", "B"]
    assert list(maboss(chain, "B.is_internal = 0;").phenotypes) == ["C"]


@pytest.mark.parametrize(
    ("bnd", "cfg", "message"),
    [
        ("node A {}", "death = A;", "belongs in the .upp file"),
        ("node A {rate_up = -1;}", "", "can be -1, which is no rate"),
        ("node A {rate_up = 0/0;}", "", "can be nan"),
        ("node A {rate_up = $u;}", "$v = 1;", "1:19: '$u' has no value in"),
        ("node A {logic = Ab;}", "", "unknown node 'Ab'; did you mean 'A'?"),
        ("node A {rate_up = @logic;}", "", "'A' has no attribute 'logic'"),
        ("node A {logic = @x; x = @logic;}", "", "is defined by itself"),
        ("node A {logic = min(A, 1);}", "", "'min' is no function"),
        ("node A {\nlogic = (A;}", "", "2:11: expected an operator or ')'"),
        ("node A {logic = A ? 1;}", "", "expected ':'"),
        ("node A {logic = A", "", "expected ';', found the end"),
        ("node A {} /* open", "", "never closed"),
        ("node A {}\nnode A {}", "", "defined twice, on lines 1 and 2"),
        ("node A {} death {rate = 1;}", "", "PopMaBoSS"),
        ("node A {}", "\nZ.istate = 1;", "cfg:2:1: unknown node 'Z'"),
        ("node A {}", "A.istate = 0.3;", "[A].istate = 0.3 [1], 0.7 [0];"),
        ("node A {}", "A.istate = 1; [A].istate = 1 [0];", "two istates"),
        ("node A {}", "[A].istate = 1 [0, 1];", "then 1 values"),
        ("node A {}", "[A].istate = 0 [0];", "all 0"),
        ("node A {}", "A.schedule = 2: 1;", "scheduled flips of 'A'"),
        ("node A {}", "maxtime = 2;", "did you mean 'max_time'?"),
        ("node A {}", "time_tick = 0;", "above 0"),
        ("node A {}", "$a = $b; $b = 1;", "set above"),
    ],
)
def test_refusals(maboss, bnd, cfg, message):
    with pytest.raises(InputError) as caught:
        maboss(bnd, cfg)
    assert message in str(caught.value)


def test_what_has_no_effect_is_reported(maboss, read):
    network = maboss("node A {Logic = 1; istate = 1;}", "discrete_time = 1;")
    assert network.inputs == ("A",) and network.annotations.defaults.discrete_time
    assert all(x in read.notices for x in ("mean 'logic'", "in the .cfg file", "continuous time"))
    assert "so do the activities" in read.notices


def test_deep_nesting(maboss):
    assert maboss(f"node A {{logic = {'!(' * 5000}A{')' * 5000};}}").inputs == ("A",)


def test_the_config_is_beside_the_model_or_named(read, tmp_path):
    other = tmp_path / "mutant.cfg"
    other.write_text("$A_ko=1; $A_up=0; $u=1; $mutants=1;")
    assert "no model.cfg beside the model" in read.error(SWITCH, "model.bnd")
    assert "has mutant.cfg" in read.error(SWITCH, "model.txt")
    assert convert(tmp_path / "model.txt", tmp_path / "m.bnet", config=other).held == {"A": 0}
    assert read("node A {}", "model.bnd").annotations.defaults == Defaults("async")
    assert "every node starts at random" in read.notices
    with pytest.raises(InputError, match="is for a MaBoSS model"):
        load("example3", config=other)
    with pytest.raises(InputError, match=r"give its \.bnd file"):
        load(other)


def test_other_formats_warn_of_what_is_lost(maboss, tmp_path):
    network = maboss(EVERYTHING, SETTINGS)
    with pytest.warns(BoolsiftWarning, match="rates of A, B, K.*update.*start.*constant K"):
        save(network, tmp_path / "m.sbml")
    stored = load(tmp_path / "m.sbml").annotations
    assert stored == Annotations(starts=network.annotations.starts)


def test_levels_do_not_change_what_maboss_starts_from(tmp_path):
    stored = Annotations(levels={"X": ("x1", "x2")})
    network = Network({"x1": "k", "x2": "x1", "k": 1}, annotations=stored)
    save(network, tmp_path / "m.bnd")
    back = load(tmp_path / "m.bnd")
    assert back.levels == network.levels and list(activities(back, 0)) == [0.5, 0.5, 1]


def test_a_failure_replaces_neither_file(tmp_path, monkeypatch):
    save(Network({"a": "a"}), tmp_path / "m.bnd")
    before = {path: path.read_text() for path in tmp_path.iterdir()}

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "replace", full)
    with pytest.raises(InputError, match="No space"):
        save(Network({"b": "b"}), tmp_path / "m.bnd")
    assert {path: path.read_text() for path in tmp_path.iterdir()} == before


def test_the_studies(read, shared, tmp_path):
    cohen = read.path(shared / "studies" / "cohen2015.bnd")
    assert not read.notices and {"Apoptosis", "Metastasis"} <= set(cohen.phenotypes)
    factors = Start.of(cohen, cohen.annotations.starts["istate"]).factors
    assert {f.nodes[0] for f in factors if f.fair} == {"ECMicroenv", "DNAdamage", "GF", "TGFbeta"}
    montagud = read.path(shared / "studies" / "montagud2022.bnd")
    assert list(montagud.phenotypes) == ["Apoptosis", "Metastasis", "Proliferation"]
    assert montagud.annotations.defaults == Defaults("async", None, 50, 0.1, 1_000_000)
    for network in (cohen, montagud):
        save(network, tmp_path / "m.bnd")
        back = load(tmp_path / "m.bnd")
        assert back.equivalent(network) and back.phenotypes == network.phenotypes
        assert back.annotations.defaults == network.annotations.defaults
