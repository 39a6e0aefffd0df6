"""Published studies, asked as their authors asked them."""

import pytest

import boolsift

pytestmark = pytest.mark.filterwarnings("ignore::boolsift.errors.BoolsiftWarning")


@pytest.fixture
def study(cli, shared):
    """The JSON of a command on one of the studies' models."""

    def run(command, model, options="", *tables):
        folder = shared / "studies"
        files = [folder / name for name in (model, *tables)]
        return cli(command, *files, *options.split(), "--jobs", 1, "--json").json

    return run


def assert_shares(found, expected, slack):
    """`slack` is the error of the published figure; a sampled share of ours adds its own."""
    for name, share in expected.items():
        ours = found["phenotype_shares"][name]
        low, high = found["phenotype_intervals"][name] or (ours, ours)
        assert high - low < 0.012 and abs(ours - share) <= slack + high - low, name


def test_li_yeast_cell_cycle(study):
    found = study("attractors", "li2004.txt", "--constants free")
    assert [a["basin"] for a in found["attractors"]] == [1764, 151, 109, 9, 7, 7, 1]


def test_faure_cell_cycle(study):
    for update, sizes in (("sync", [1, 7]), ("async", [1, 112])):
        found = study("attractors", "faure2006.zginml", f"--update {update}")
        assert sorted(a["size"] for a in found["attractors"]) == sizes


def test_zhang_leukaemia(study):
    inputs = "IL15=1,Stimuli=1,PDGF=1,TAX=0,CD45=0,Stimuli2=0"
    found = study("attractors", "zhang2008.zginml", f"--update async --fix {inputs}")
    assert_shares(found, {"Apoptosis": 0.934}, 0.003)


@pytest.mark.parametrize(("options", "share"), [("", 0.622), ("--fix S1P=1", 0)])
def test_zanudo_leukaemia(study, options, share):
    found = study("attractors", "zanudo2015.txt", f"--update async {options}")
    assert_shares(found, {"Apoptosis": share}, 0.005 if share else 0)


@pytest.mark.parametrize(
    ("fadd", "shares"), [(1, (0.517432, 0.279671, 0.202897)), (0, (0.005560, 0.308627, 0.685812))]
)
def test_calzone_cell_fate(study, fadd, shares):
    options = f"--update async --fix TNF=1,FASL=0,FADD={fadd} --from ATP=1,cIAP=1"
    expected = dict(zip(("Apoptosis", "NonACD", "Survival"), shares, strict=True))
    assert_shares(study("attractors", "calzone2010.zginml", options), expected, 1e-6)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (
            "cohen2015.zginml",
            "--update async --from ECMicroenv=random,DNAdamage=random,GF=random,TGFbeta=random",
        ),
        ("cohen2015.bnd", ""),
    ],
)
def test_cohen_metastasis(study, model, options):
    found = study("attractors", model, options)
    assert_shares(found, {"Apoptosis": 0.430, "Metastasis": 0.304}, 0.006)


def test_remy_bladder_cancer(study):
    found = study("attractors", "remy2015.zginml", "--update async")
    sizes = [a["size"] for a in found["attractors"]]
    assert (len(sizes), len(sizes) - sizes.count(1), found["complete"]) == (25, 5, True)
    assert 0 < found["phenotype_shares"]["Apoptosis"] < 1


def test_grieco_mapk(study):
    inputs = "EGFR_stimulus=0,FGFR3_stimulus=0,TGFBR_stimulus=0,DNA_damage=0"
    options = f"--update async --fix {inputs}"
    found = study("check", "grieco2013.zginml", options, "grieco2013_observed.csv")
    assert (found["passed"], found["failed"], found["open"]) == (13, 0, 0)


@pytest.mark.parametrize(("then", "share"), [("IL2_e=0,IL6_e=1", 1), ("IL2_e=1,IL6_e=1", 0)])
def test_abou_jaoude_reprogramming(study, then, share):
    th17 = "--phenotype Th17=RORGT&IL17&!FOXP3&!TBET&!BCL6&!IFNG"
    stages = f"--from TBET=0 --after IL2_e=1,IL6_e=0 --fix APC=1,TGFB_e=1,{then}"
    found = study("attractors", "aboujaoude2015.zginml", f"--update async {stages} {th17}")
    assert found["exact"] and found["phenotype_shares"] == {"Th17": share}


def test_ikonomi_stem_cells(study):
    assert [a["size"] for a in study("attractors", "ikonomi2020.txt")["attractors"]] == [1] * 4
    found = study("attractors", "ikonomi2020.txt", "--fix ATM->MDM2=0,MEF->MDM2=0")
    assert sorted(a["size"] for a in found["attractors"]) == [1, 4, 4, 4]


def test_what_turns_resistant_lung_cancer_cells_around():
    network = boolsift.load("nsclc31").fix(DNA_Damage=1)
    found = boolsift.screen(network, among="Drug_Resistance", jobs=1)
    ends = {row.label: {name: s for name, s in row.shares.items() if s} for row in found}
    assert found.exact and ends["miR_145=1"]["Apoptosis"] == 1
    assert ends["Sp1=0"] == ends["MALAT1=0"] == {"Senescence": 1}
