import itertools
import random
import subprocess
import sys
import zipfile

import naive
import pytest
from model_files import GINML, apply, archive, sbml, transition, workbook

from boolsift import InputError, LimitError, Network, load, save, to_aeon
from boolsift.formats.decoding.limits import MAX_BYTES, MAX_NODES
from boolsift.model import logic

MEMBER = "GINsim-data/regulatoryGraph.ginml"
PIECES = [*(bytes([x]) for x in b'()!&|,;:=*#"<>/$-\n\t\x00\xff 09'), b"maj(", b"99999999999", b""]


def test_file_size(tmp_path):
    with open(tmp_path / "big.bnet", "wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 64 MB"):
        load(tmp_path / "big.bnet")


def test_unpacked_size(read):
    assert "unpacks to over the limit" in read.error(archive({MEMBER: bytes(MAX_BYTES + 1)}))


def test_node_count(read):
    names = "|".join(f"x{i}" for i in range(MAX_NODES))
    assert "limit of 100,000 nodes" in read.error(f"t, {names}")
    assert "limit of 1,000,000 lines" in read.error("a, a\n" * 1_000_001)


def test_a_sheet_with_a_far_cell(read):
    assert "cell XFD1000" in read.error(workbook([["a", "a"], *[[]] * 998, {"XFD": "x"}]))


def test_xml_nesting(read, tmp_path):
    assert "nest past the limit" in read.error("<a>" * 100_001)
    deep = Network({"a": "(a & !(b | " * 2000 + "c" + "))" * 2000})
    save(deep, tmp_path / "deep.sbml")
    assert read.path(tmp_path / "deep.sbml").equivalent(deep)


def test_a_wide_rule_that_repeats_a_name(cli, bnet):
    wide = " | ".join(f"x{i}" for i in range(99_000))
    rule = Network({"t": f"{wide} | x0 & !y | !x1 & y"}).rules["t"]
    assert logic.constant_value(rule) is None and logic.diagram(rule) is None
    assert logic.signs(rule) == {f"x{i}": 1 for i in range(99_000)} | {"y": 1}
    chain = " | ".join(f"x{i} & x{i + 1}" for i in range(logic.MAX_TANGLED))
    done = cli("info", bnet(f"t, {chain}"))
    assert done.status == 1 and "limit of 5,000" in done.err
    with pytest.raises(LimitError):
        assert Network({"t": chain}).arcs


def test_wide_rules_have_the_signs_of_their_diagrams(monkeypatch):
    texts = [naive.random_rule(random.Random(seed), list("abcdefghijkl")) for seed in range(200)]
    texts = [f"({a}) & p & !q | !(r | !s | {b}) | t" for a, b in itertools.pairwise(texts)]
    wanted = [logic.signs(Network({"x": text}).rules["x"]) for text in texts]
    monkeypatch.setattr(logic, "MAX_TANGLED", 19)
    assert [logic.signs(Network({"x": text}).rules["x"]) for text in texts] == wanted


def test_rules_that_would_overflow_the_stack_of_aeon():
    deep = "(a & !(b | " * 10_000 + "c" + "))" * 10_000
    with pytest.raises(InputError, match="nests past the limit"):
        to_aeon(Network({"t": deep}))
    long = " | ".join(["a & !b", "b & !a"] * 8_000)
    assert to_aeon(Network({"t": long})).regulation_count() == 4


def test_entities_are_never_expanded_or_dropped(read, tmp_path):
    (tmp_path / "names.dtd").write_text('<!ENTITY e "E">')
    model = GINML.replace('id="E"', 'id="x&e;"')
    assert "undefined entity" in read.error(model.replace("GINML_2_2", "names"))
    assert "entities" in read.error(model.replace('.dtd"', '.dtd" [<!ENTITY e "E">]'))


def test_a_small_bnet_file_imports_nothing_heavy():
    script = "import sys, boolsift; boolsift.load('nsclc31'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "boolsift.formats" in loaded
    assert not {"numpy", "oxidd", "xml", "python_calamine", "biodivine_aeon"} & set(loaded)


def mutate(rng, data):
    for _ in range(rng.randint(1, 3)):
        at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        piece = rng.choice([rng.choice(PIECES), data[other : other + rng.randint(1, 40)]])
        data = data[:at] + piece + data[at + rng.choice([0, 1, 1, 5, 30]) :]
    return data


def originals(folder):
    found = {}
    for suffix in ("bnet", "booleannet", "sbml", "aeon"):
        save(load("nsclc9"), folder / f"m.{suffix}")
        found[suffix] = (folder / f"m.{suffix}").read_bytes()
    levels = transition("t", {1: apply("eq", "a", 1), 2: apply("gt", "a", 1)})
    return found | {
        "xml": sbml({"a": {"maxLevel": 2}, "t": {}}, levels).encode(),
        "csv": b'Title\nNode,Rule,Note\na b,"sumgt(a, c, 1)","x\ny"\nc,,\na,a b | c\n',
        "txt": b"A = B = True\n2: A* = B xor C\nB* = not A\n",
        "bnd": b"Node A {logic = !B; rate_up = @logic ? 2 * log(3) : 0;}\nB: A ^ 1 // x\n",
        "cnet": b".v 2\n.l 1 a\n.n 1 2 1 2\n1- 1\n00 0\n.n 2 0\n1\n.e\n",
        "tt": b"u,v,t*\n0,0,0\n0,1,0\n1,-,1\n",
        "tsv": b"Target\tLevel\tRule\tConstant\nt\t2\tu:2 ^ v\nt\t1\tu\nv\t\t\tTRUE\n",
        "md": b"|Node|Rule|\n|-|-|\n|a|b|\n|b|!a|\n",
        "ginml": GINML.encode(),
        "zginml": archive({MEMBER: GINML}),
        "xlsx": workbook([["node", "rule"], ["a", "!b"], ["b", 1]]),
    }


def test_mutated_files_load_or_raise_our_own_error(read, tmp_path):
    rng = random.Random(0)
    for suffix, data in originals(tmp_path).items():
        read(data, f"m.{suffix}")
        refused = 0
        for _ in range(150):
            mutant = mutate(rng, data)
            if suffix == "xlsx" and rng.random() < 0.7:
                (tmp_path / "whole.zip").write_bytes(data)
                with zipfile.ZipFile(tmp_path / "whole.zip") as book:
                    parts = {name: book.read(name) for name in book.namelist()}
                sheet = rng.choice(["xl/worksheets/sheet1.xml", rng.choice(list(parts))])
                mutant = archive(parts | {sheet: mutate(rng, parts[sheet])})
            try:
                assert read(mutant, f"m.{suffix}").nodes
            except InputError as error:
                assert f"m.{suffix}" in str(error)
                refused += 1
        assert refused > 15, suffix
