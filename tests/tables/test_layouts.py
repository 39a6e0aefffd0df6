"""Tables in the layouts that people keep."""

import pytest

import boolsift
from boolsift import BoolsiftWarning, InputError, Network
from boolsift.formats.tables.reader import read_by_node

pytestmark = pytest.mark.filterwarnings("ignore::boolsift.BoolsiftWarning")

RULES = "EGF, EGF; MEK, EGF; PI3K, EGF; Growth, MEK & PI3K"
PATH = Network({"EGF": "EGF", "MEK": "EGF", "PI3K": "EGF", "Growth": "MEK & PI3K"})
EITHER = Network({**PATH.rules, "EGF": "1", "Growth": "MEK | PI3K"})
GRADED = Network(
    {"s": "s", "x1": "s | x2", "x2": "s & x1", "Out": "x2"},
    annotations={"levels": {"X": ["x1", "x2"]}},
)


@pytest.fixture
def table(tmp_path):
    def write(text, name="t.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.replace("|", "\n").encode(encoding))
        return tmp_path / name

    return write


def checked(network, table):
    found = boolsift.check(network, table, jobs=1)
    again = boolsift.check(network, **found.provenance.parameters, jobs=1)
    assert [row.experiment for row in again] == [row.experiment for row in found]
    return [(row.fix, row.expect, row.verdict) for row in found]


def shares(network, **options):
    found = boolsift.attractors(network, **options)
    assert boolsift.attractors(network, **found.provenance.parameters).activity == found.activity
    return dict(found.phenotype_activity)


@pytest.mark.parametrize(
    "text",
    [
        "name,EGF,MEK,expect|a,1,,always Growth|b,1,0,always Growth",
        "egf,mek,expected|1.0,NA,always Growth|1.0,0.0,always Growth",
        "stimulus,knockout,expected|EGF,,always Growth|EGF,MEK,always Growth",
        "name,fix,expect,inhibitor|a,EGF=1,always Growth,|b,EGF=1,always Growth,MEK=0",
        'name,fix,Growth|a,EGF=1,1|b,"EGF=1,MEK=0",1',
        "EGF,fix:MEK,expect:Growth|on,,always|on,off,yes",
        "EGF,MEKi,PI3K inhibitor,Growth|+,-,-,+|+,+,-,+",
        "EGF,MEK,Growth|1,WT,1|1,KO,1",
        "KO 1,KO 2,OE,Growth|,,EGF,1|,MEK,EGF,1",
        "condition,Growth|EGF OE,1|EGF OE + MEK KO,1",
        "name,EGF,Growth|control,1,1|MEK KO,1,1",
        ",stimulus,Growth|WT,EGF,1|MEK KO,EGF,1",
        "name,EGF,MEKi,Growth|-,-,-,-|Growth on,1,0,1|Growth inhibited,1,1,1",
        "EGF,MEK,Growth|(0/1),,(0/1)|1,+/+,1|1,-/-,1",
        "gene,perturbation,EGF,Growth|,none,1,1|MEK,KO,1,1",
        "name,fix,Growth,drug|a,EGF=1,1,DMSO|b,EGF=1;MEK=0,1,trametinib",
        "fix,Growth,cell line,literature reference|EGF=1,1,HeLa (PI3K wt),|EGF=1;MEK=0,1,,on PI3K",
        "fix,expected,observed|EGF=1,always Growth,grew|EGF=1;MEK=0,always Growth,grew",
    ],
)
def test_layouts_of_experiments(table, text):
    assert checked(PATH, table(text)) == [
        ({"EGF": 1}, "always Growth", "pass"),
        ({"EGF": 1, "MEK": 0}, "always Growth", "fail"),
    ]


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        *((text, {"X": 0}) for text in ("X%0", "X:0", "X KO", "X_ko", "X-/-", "siX", "ΔX", "Xi")),
        *((text, {"X": 2}) for text in ("X OE", "X E2", "X%2", "ectopic X")),
        *((text, {"X": "0..1"}) for text in ("X=0..1", "X%0:1")),
        *((text, {"s->X": 0}) for text in ("s->X=0", "s:X%0", "s -> X KO")),
        *((text, {"s": 1, "X": 0}) for text in ("s%1 X%0", "s OE and X KO", "s=1; X null")),
        ("WT", {}),
    ],
)
def test_spellings_of_mutants(text, holds):
    assert checked(GRADED, [{"mutant": text, "expect": "sometimes s"}])[0][0] == holds


def test_measurements(table):
    text = "fix,expect:X,expect:s,Out|s=1,2,1,1|s=0,1,,up|s=0,,,0"
    assert [row[1:] for row in checked(GRADED, table(text))] == [
        ("always X = 2 & s & Out", "pass"),
        ("Out up", "fail"),
        ("always X = 1", "fail"),
        ("never Out", "pass"),
    ]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("EGF,MEK,PI3K,Growth|1,0,1,0", "'fix:MEK' or 'expect:MEK', and likewise 'PI3K'"),
        ("fix,Growth,expect|EGF=1,1,never MEK", "'Growth' could be a hold or a measurement"),
        ("mutant,Growth|MEK,0", "'MEK' alone does not say"),
        ("condition,Growth|no MEK,0", "cannot read 'no MEK'"),
        ("fix,Growth|EGF=1,0.3", "cannot judge the measurement '0.3'"),
        ("fix,Growth|EGF=1,inhibited", "cannot judge the measurement 'inhibited'"),
        ("EGF,Growth|high,1", "column 'fix:EGF'"),
        ("name,EGF,Growth|no MEK,1,0", "nothing else holds MEK"),
        ("name,EGF,Growth|敲除MEK,1,0", "nothing else holds MEK"),
        ("name,expect|MEK activated,always Growth", "nothing else holds MEK"),
        ("id,description,Growth|1,MEK KO,0", "'description' has holds"),
        ("fix,Growth,agent|EGF=1,1,aspirin", "'agent' is not known"),
        ("fix,Growth,with|PI3K=1,1,|PI3K=1,0,U0126", "'with' is not known"),
        ("fix,Growth,cell line|EGF=1,1,MEK KO", "'cell line' is not known"),
        ("fix,Growth,trametinib|EGF=1,1,0|EGF=1,1,10", "'trametinib' is not known"),
        ("fix,Growth,time (h)|EGF=1,1,24", r"'time \(h\)' is not known"),
        ("fix,knockout|MEK=1,MEK", "set to both 0 and 1"),
        ("TR:mock:CellLine,TR:EGF,TR:MEKi,DA:Growth,DV:Growth|1,1,0,30,1", "a MIDAS file"),
        ("Condition|-|Response|MEK:1\tGrowth:1|Weight:1", "training data of DrugLogics"),
    ],
)
def test_unclear_experiments_are_refused(table, text, complaint):
    with pytest.raises(InputError, match=complaint):
        boolsift.check(PATH, table(text))


@pytest.mark.parametrize("text", ["name,fix,Growth|MEK KO,EGF=1,1", "name,EGF,Growth|U0126,1,1"])
def test_a_name_that_tells_of_more_than_its_row_holds(table, text):
    with pytest.warns(BoolsiftWarning, match="only a label; the row holds EGF=1"):
        boolsift.check(PATH, table(text), jobs=1)


def test_every_command_reads_the_same_layouts(cli, bnet, table):
    wide = table("name,EGF,MEK,expect|plain,1,,always Growth|treated,1,0,always Growth")
    assert "treated EGF=1, MEK=0 always Growth fail" in " ".join(
        cli("check", bnet(RULES), wide).out.split()
    )
    found = cli("fit", bnet(RULES), "--observed", wide, "--json", "--jobs", 1).json
    assert "PI3K" in [repair["rule"] for repair in found["rules"]]
    timed = table("fix,time,expect|EGF=1,3,always Growth")
    for command, flag in ("fit", "--observed"), ("reduce", "--observed"):
        assert "cannot use a time" in cli(command, bnet(RULES), flag, timed).err


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("MEK阻害", "cp932"),
        ("対照の細胞", "euc_jp"),
        ("대조군", "euc_kr"),
        ("对照组", "gbk"),
        ("опытMEK", "cp1251"),
    ],
)
def test_code_pages(table, name, encoding):
    with pytest.warns(BoolsiftWarning, match="save the table as UTF-8"):
        (row,) = boolsift.check(PATH, table(f"name,fix|{name},MEK=0", encoding=encoding), jobs=1)
    assert (row.name, row.fix) == (name, {"MEK": 0})


@pytest.mark.parametrize(
    "texts",
    [
        ["drug,effect,target,second target|dual,inhibits,MEK,PI3K"],
        ["drug,target1,target2,effect|dual,MEK,PI3K,inhibits"],
        ["drug,target,effect|dual,MEK,inhibits|Dual,PI3K,inhibits"],
        ["#Name\tEffect\tTarget|dual\tinhibits\tMEK\tPI3K"],
        ["#Name\tTarget|dual\tinhibits\tMEK\tPI3K"],
        ["dual,MEK PI3K,inhibitor"],
        ["drug,target,effect|dual,MEK,inhibits", "dual,PI3K,inhibits"],
    ],
)
def test_layouts_of_drugs(table, texts):
    tables = [table(text, f"{i}.csv") for i, text in enumerate(texts)]
    (row,) = boolsift.screen(EITHER, drugs=tables, avoid="Growth", jobs=1)
    assert (row.label, row.fix, row.shares["Growth"]) == ("dual", {"MEK": 0, "PI3K": 0}, 0)


def test_drugs_act_on_arcs_and_ranges(table):
    drugs = table("drug,target,effect|arc,X->Out,inhibits|cap,X=0..1,|half,X=1,|full,X,activates")
    found = boolsift.screen(GRADED.fix(s=1), drugs=drugs, avoid="Out", jobs=1)
    expected = {"arc": 0, "cap": 0, "half": 0, "full": 1}
    assert {row.label: row.shares["Out"] for row in found} == expected
    assert boolsift.screen(found.network, **found.provenance.parameters).drugs == found.drugs
    with pytest.raises(InputError, match="opposite of 'inhibits'"):
        boolsift.screen(GRADED, drugs=table("drug,target,effect|d,X=2,inhibits"))


def test_repeated_options_use_every_table(cli, bnet, table):
    drugs = [f"--drugs={table(f'{n}i,{n},inhibits', f'{n}.csv')}" for n in ("MEK", "PI3K")]
    assert list(cli("screen", bnet(RULES), *drugs, "--json").json["drugs"]) == ["MEKi", "PI3Ki"]
    rates = [f"--rates={table(f'node,{s}|A,{r}', s)}" for s, r in (("up", 2), ("degradation", 18))]
    found = cli("attractors", bnet("A, !A"), "--update=async", *rates, "--phenotype=On=A", "--json")
    assert found.json["phenotype_activity"] == pytest.approx({"On": 0.1})


@pytest.mark.parametrize(
    ("text", "share"),
    [
        ("EGF,MEK|1,0", 1),
        ("MEK,EGF|random,0.3", 0.3),
        ("cell,EGF,MEK,weight|c1,1,0,3|c2,0,1,1", 0.75),
        ('"","EGF","ACTB"|"c1",1,1|"c2",0,1|"c3",0,0|"c4",0,1', 0.25),
        (",probability|EGF,0.2", 0.2),
        ("gene,p|EGF,0.2", 0.2),
    ],
)
def test_layouts_of_starts(table, text, share):
    assert shares(PATH, start=table(text)) == pytest.approx({"Growth": share})


def test_a_node_may_be_called_no(table):
    guard = Network({"NO": "NO", "Closure": "NO"})
    assert shares(guard, start=table("NO,Closure|1,0")) == {"Closure": 1}
    assert checked(guard, table("NO,Closure|no,no")) == [({"NO": 0}, "never Closure", "pass")]


def test_whole_states_keep_their_nodes_together(table):
    memory = Network({"x1": "x1", "x2": "x2", "s": "s"}, annotations=GRADED.annotations)
    memory = memory.with_phenotypes({"Both": "s & X = 2", "Low": "X = 1"})
    start = table("X,s,count|2,1,1|1,0,2|2,1,1|0,1,4")
    assert shares(memory, start=start) == pytest.approx({"Both": 0.25, "Low": 0.25})


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("gene,expression,p|EGF,1,0.001", "'expression' or 'p' could be the start"),
        ("EGF,MEKK|1,0", "did you mean 'MEK'"),
        ("EGF,share|1,0.3|0,0.7", "name it weight"),
        ("EGF,MEK|1,0.5|0,1", "cell B2, column 'MEK': each row is a whole state"),
        ("cell,EGF|c1,1|c2,0|Total,1", "looks like a summary"),
    ],
)
def test_unclear_starts_are_refused(table, text, complaint):
    with pytest.raises(InputError, match=complaint):
        boolsift.attractors(PATH, start=table(text))


def test_starts_and_rates_may_be_data_frames():
    frame = pytest.importorskip("pandas").DataFrame
    for start in (
        frame({"node": ["EGF"], "probability": [0.5]}),
        frame({"probability": [0.5]}, index=["EGF"]),
        frame({"EGF": [True, False], "MEK": [1.0, 0.0]}),
        [{"node": "EGF", "probability": 0.5}],
    ):
        assert shares(PATH, start=start) == {"Growth": 0.5}
    flip = Network({"A": "!A"}, phenotypes={"On": "A"})
    rates = frame({"node": ["A"], "activation": [1], "degradation": [9]})
    assert shares(flip, update="async", rates=rates) == pytest.approx({"On": 0.1})


def test_the_other_genes_of_a_profile_are_listed_once(table):
    genes = ",".join(f"GENE{i}" for i in range(20_000))
    profile = table(f",{genes},mek,EGF|p1,{'0.5000,' * 20_000}1,0")
    with pytest.warns(BoolsiftWarning, match="'GENE19' and 19,980 more") as caught:
        nodes, (row,) = read_by_node(PATH, profile)
    assert len(caught) == 1 and nodes == ["MEK", "EGF"]
    assert [row.text(name) for name in ("#name", *nodes)] == ["p1", "1", "0"]
