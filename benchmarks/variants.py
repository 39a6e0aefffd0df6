"""The commands that solve many variants of a model, beside boolsift 0.2.0, as whole processes."""

import tempfile
from pathlib import Path

import common

STUDIES = common.SHARED / "studies"
DAMAGED = "nsclc31 --fix DNA_Damage=1"
GOAL = "--avoid Drug_Resistance,Proliferation --promote Apoptosis"
MAPK = f"{STUDIES}/grieco2013.zginml --update async --fix "
MAPK += "DNA_damage=0,EGFR_stimulus=0,FGFR3_stimulus=0,TGFBR_stimulus=0"


def knock_outs(key, count):
    """Write a table that knocks out the first nodes of a corpus model, one in each row."""
    path = Path(tempfile.mkdtemp(prefix="boolsift-")) / "knock-outs.csv"
    network = common.corpus_model(key)
    path.write_text("fix\n" + "".join(f"{node}=0\n" for node in network.free[:count]))
    held = ",".join(f"{node}={value}" for node, value in network.fixed.items())
    return f"{common.CORPUS}/{key}.bnet {path} --fix {held}"


def main():
    cases = {
        "`screen nsclc31`, pairs": f"screen {DAMAGED} {GOAL} --size 2",
        "`screen nsclc31`, asynchronous": f"screen {DAMAGED} {GOAL} --update async",
        "`check` of corpus 145, asynchronous": f"check {knock_outs('145', 8)} --update async",
        "`check` of Grieco's 13 experiments": f"check {MAPK} {STUDIES}/grieco2013_observed.csv",
        "`fit nsclc9`": "fit nsclc9",
        "`fit nsclc31 --grammar edits`": f"fit {DAMAGED} --grammar edits --rank 0",
    }
    rows = []
    for name, words in cases.items():
        command = [*common.BOOLSIFT, *words.split(), "--json"]
        then, now = (
            common.run_warm(*command, env=env) for env in (common.release("4401b27"), None)
        )
        rows.append(
            [name, f"{now.seconds:.2f}", f"{then.seconds:.2f}", f"{then.seconds / now.seconds:.2f}"]
        )
    common.table(["Work", "Seconds", "0.2.0", "Times faster"], rows)


if __name__ == "__main__":
    main()
