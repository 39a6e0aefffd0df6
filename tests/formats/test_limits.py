import random
import subprocess
import sys
import zipfile

import pytest
from model_files import GINML, apply, archive, sbml, transition, workbook

from boolsift import InputError, Network, load, save
from boolsift.formats.limits import MAX_BYTES, MAX_NODES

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
        "ginml": GINML.encode(),
        "zginml": archive({MEMBER: GINML}),
        "xlsx": workbook([["node", "rule"], ["a", "!b"], ["b", 1]]),
    }


def test_mutated_files_load_or_raise_our_own_error(read, tmp_path):
    rng = random.Random(0)
    for suffix, data in originals(tmp_path).items():
        read(data, f"m.{suffix}")
        refused = 0
        for _ in range(250):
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
        assert refused > 25, suffix
