"""Record what a release produces, as the fixtures that hold every later release to it.

Run this once for a release, with that release's own source first on the path::

    git worktree add ../release 4401b27
    PYTHONPATH=../release/src python tests/released/record.py

It writes the folder named after that version. **Fixtures are never edited or made again**: they
stand for the programs and files that users have. Where a released answer proves wrong, add a line
to `corrections.py` instead.

A fixture holds the command that made it and the files that the command reads. So the lists below
describe only the next recording, and may change without affecting an earlier one.
"""

import contextlib
import dataclasses
import functools
import gzip
import inspect
import io
import json
import pickle
import shlex
import shutil
import sys
import tempfile
from collections.abc import Mapping
from concurrent.futures import Executor, Future
from pathlib import Path

import typer

import boolsift
from boolsift.cli.app import build, main

BLOCKS = "--update '(miR_145,Sp1,MALAT1)(BMI1,KLF4,p53)(p53_A,p53_K,E2F1)'"
DAMAGED = "--fix DNA_Damage=1"
GOAL = "--avoid Drug_Resistance --promote Apoptosis"
START = "--from 'p53=1,miR_145=0.3,BMI1=random'"
RATES = "--update async --rates rates.csv"
SAMPLED = f"nsclc31 {DAMAGED} --update async --samples 512"
DRUGS = "--drugs drugs.csv --size 2"
SCORE = "--score 'Apoptosis - 2*Drug_Resistance'"

INPUTS = {
    "levels.bnet": """
        targets, factors
        S, S
        X_b1, S | X_b2
        X_b2, X_b1 & S & !Y
        Y, X_b2 | Y & Z
        Z, Y & !S | Z & X_b1
        # phenotype: High = X_b2
        # phenotype: Locked = Y & Z
        # boolsift 1: ["levels", "X", ["X_b1", "X_b2"]]
        # boolsift 1: ["start", "resting", {"X": 1, "S": 0.25, "*": "random"}]
        # boolsift 1: ["start", "joint", {"Y,Z": {"01": 1, "10": 3}, "X": {"0": 1, "2": 1}}]
        # boolsift 1: ["hold", "X KO", {"X": 0}]
        # boolsift 1: ["hold", "X high", {"X": 2, "S": 1}]
    """,
    "race.bnd": """
        Node P { logic = !Q & S; rate_up = @logic ? $fast : 0; rate_down = @logic ? 0 : 1; }
        Node Q { logic = !P; rate_up = @logic ? 1 : 0; rate_down = @logic ? 0 : 0.5; }
        Node S { logic = S; }
        Node K { logic = 1; }
        Node Growth { logic = P & K; }
    """,
    "race.cfg": """
        $fast = 3;
        [P, Q].istate = 0.75 [0, 0], 0.25 [0, 1];
        [S].istate = 0.2 [0], 0.8 [1];
        K.istate = 0;
        Growth.istate = 0;
        P.is_internal = 1;
        S.is_internal = 1;
        K.is_internal = 1;
        max_time = 4;
        time_tick = 1;
        sample_count = 2000;
    """,
    # With more than 16 free inputs, shares are counted and attractors are sampled.
    "wide.bnet": f"""
        p, !q & ({" | ".join(f"a{i} & b{i}" for i in range(9))})
        q, !p & a0
        Growth, p
    """
    + "".join(f"{v}{i}, {v}{i}\n" for v in "ab" for i in range(9)),
    # The rule of Growth lacks "& !Brake", which `growth.csv` calls for.
    "growth.bnet": """
        S, S
        Brake, Brake
        p, S & !q
        q, !p
        Growth, p
    """,
    "growth.csv": """
        name,fix,from,expect
        driven,"S=1,q=0,Brake=0",,always Growth
        braked,"S=1,Brake=1",,never Growth
        starved,S=0,,Growth down
        primed,Brake=0,"S=1,p=1",sometimes Growth
    """,
    "observed.csv": """
        name,fix,expect
        untreated,,sometimes Apoptosis
        mimic,miR_145=1,never Drug_Resistance
        double,"MALAT1=0,p53_K=0",always Apoptosis
        BMI1 off,BMI1=0,Senescence up
        p53 off,p53=0,Drug_Resistance 0-10%
        no claim,E2F1=1,
    """,
    "starts.csv": """
        name,fix,from,expect
        own start,,"p53=1,miR_145=1",never Drug_Resistance
        both,BMI1=0,"MALAT1=0.5,*=random",Apoptosis up
        random,,*=random,Drug_Resistance 20-100%
        hold only,Sp1=1,,sometimes Apoptosis
    """,
    "shares.csv": """
        name,fix,expect
        untreated,,Drug_Resistance 1-100%
        BMI1 off,BMI1=0,Senescence 5-95%
        no claim,E2F1=1,
    """,
    "race.csv": """
        fix,expect
        ,Growth 10-90%
        Q=0,Growth up
    """,
    "rates.csv": """
        node,up,down
        p53,3,0.5
        BMI1,0.25,2
    """,
    "growth-rates.csv": """
        node,rate
        p,4
    """,
    "drugs.csv": """
        drug,target,effect
        mimic,miR_145,activates
        dual,BMI1,inhibits
        dual,Sp1,inhibits
        blocker,E2F1,inhibits
    """,
}
"""The models and tables that the commands read."""

COMMANDS = {
    "info": f"info nsclc31 {DAMAGED}",
    "info-phenotype": "info example3 --phenotype 'Both=A & B'",
    "simulate": "simulate nsclc9 --from p53=1,miR_145=1",
    "simulate-blocks": f"simulate nsclc9 --from 100001000 --steps 6 {BLOCKS}",
    "simulate-async": "simulate nsclc9 --from random --steps 6 --update async --seed 3",
    "attractors": f"attractors nsclc31 {DAMAGED}",
    "attractors-inputs": "attractors nsclc31",
    "attractors-symbolic": "attractors nsclc14 --engine symbolic",
    "attractors-exhaustive": "attractors nsclc14 --engine exhaustive",
    "attractors-blocks": f"attractors nsclc9 {BLOCKS}",
    "attractors-async": "attractors nsclc9 --update async",
    "attractors-sampled": "attractors nsclc9 --engine sampling --samples 4096",
    "attractors-async-sampled": "attractors nsclc9 --update async --engine sampling --samples 999",
    "trap-spaces": "trap-spaces nsclc31",
    "schedules": "schedules nsclc9",
    "schedules-list": "schedules example3 --list",
    "schedules-count": "schedules nsclc14 --count",
    "schedules-sampled": "schedules nsclc9 --sample 200",
    "reduce": "reduce nsclc14",
    "reduce-keep": "reduce nsclc14 --keep KLF4 --max-drift 0.3 --allow-lost-cycles",
    "reduce-erase": "reduce nsclc9 --erase p53_K",
    "compare": "compare nsclc14 nsclc9",
    "compare-lost": "compare nsclc9 nsclc9_fitted",
    "fit": "fit nsclc9 --grammar paper --full nsclc14",
    "fit-unranked": "fit nsclc9 --rank 0",
    "fit-nothing": "fit nsclc9_fitted",
    "screen": f"screen nsclc14 {GOAL}",
    "screen-pairs": "screen nsclc9 --size 2 --targets p53,BMI1,E2F1",
    "screen-blocks": f"screen nsclc9 {GOAL} --exclude p53 {BLOCKS}",
    "screen-async": f"screen nsclc9 {GOAL} --update async",
    "screen-attractors": "screen example3",
    "analyze": "analyze nsclc9 --max-drift 0 --avoid Drug_Resistance",
    "paper": "paper",
    "simulate-start": "simulate levels.bnet --from resting --steps 3",
    "attractors-start": f"attractors nsclc9 {START}",
    "attractors-rates": f"attractors nsclc9 {RATES} {START}",
    "attractors-levels": "attractors levels.bnet --from joint --update async --fix S=1",
    "attractors-maboss": "attractors race.bnd --config race.cfg",
    "attractors-constants": "attractors race.bnd --update sync --constants free",
    "attractors-by-input": "attractors growth.bnet --by-input",
    "attractors-wide": "attractors wide.bnet --samples 64",
    "attractors-precision": "attractors nsclc9 --engine sampling --precision 0.02",
    "timecourse": f"timecourse nsclc9 {START} --until 5 --treat BMI1=0@1..3",
    "timecourse-levels": "timecourse levels.bnet --from resting --until 3",
    "timecourse-maboss": "timecourse race.bnd --treat Q=0@1..2",
    "check": "check nsclc9 observed.csv",
    "check-async": "check nsclc9 observed.csv --update async",
    "check-blocks": f"check nsclc9 starts.csv {BLOCKS}",
    "check-stored": "check levels.bnet --stored",
    "check-sampled": f"check {SAMPLED} shares.csv",
    "prove": "schedules nsclc9 --prove",
    "prove-cycle-free": "schedules nsclc9_fitted --prove",
    "reduce-conditions": "reduce growth.bnet --conditions growth.csv --update async",
    "reduce-fixed-points": "reduce nsclc14 --preserve fixed-points --keep p53,BMI1",
    "compare-start": f"compare nsclc14 nsclc9 {START}",
    "fit-edits": "fit nsclc9 --grammar edits --node BMI1 --rank 0",
    "fit-every-schedule": "fit example3 --every-schedule",
    "fit-observed": "fit growth.bnet --observed growth.csv --exhaustive",
    "screen-drugs": f"screen nsclc9 {DRUGS} {SCORE} --rank gain",
    "screen-levels": "screen levels.bnet --from resting --promote Locked --only over-expressions",
    "screen-maboss": "screen race.bnd --promote Growth --targets Q",
    "screen-sampled": f"screen {SAMPLED} {GOAL} --targets BMI1",
    "analyze-observed": "analyze growth.bnet --observed growth.csv --promote Growth",
}

# A fit that lists one repair proposes no experiments, so its checkpoint holds all of its work.
OBSERVED = "fit growth.bnet --observed growth.csv --max-rules 1"
CHECKPOINTS = {
    "check": "check nsclc9 observed.csv",
    "check-async": "check nsclc9 observed.csv --update async",
    "check-rates": f"check nsclc9 observed.csv {RATES}",
    "check-start": f"check nsclc9 observed.csv {START} {BLOCKS}",
    "check-rows": f"check nsclc9 starts.csv {START} --fix KLF4=1",
    "check-stored": "check levels.bnet --stored --from resting",
    "check-maboss": "check race.bnd race.csv",
    "check-sampled": f"check {SAMPLED} shares.csv",
    "check-stopped": "check nsclc9 observed.csv --update async",
    "fit-observed": OBSERVED,
    "fit-observed-rates": f"{OBSERVED} --update async --rates growth-rates.csv",
    "fit-observed-cycles": f"{OBSERVED} --remove-cycles",
    "fit-observed-stopped": OBSERVED,
    "fit-every-schedule": "fit example3 --every-schedule --max-rules 1",
    "fit-every-schedule-none": "fit nsclc9 --every-schedule --grammar paper --node BMI1",
    "screen-start": f"screen nsclc9 {GOAL} --targets p53,BMI1 {START}",
    "screen-rates": f"screen nsclc9 {GOAL} --targets p53,BMI1 {RATES}",
    "screen-drugs": f"screen nsclc9 {GOAL} {DRUGS}",
    "screen-score": f"screen nsclc9 {SCORE} --targets p53,BMI1 --update async",
    "screen-levels": "screen levels.bnet --from resting --promote Locked --targets X",
    "screen-sampled": f"screen {SAMPLED} {GOAL} --targets BMI1",
    "screen-wide": "screen wide.bnet --promote Growth --targets q --samples 64",
    "screen-stopped": f"screen nsclc9 {GOAL} --targets p53,BMI1 {START}",
}
STOPPED = {"check-stopped": 4, "fit-observed-stopped": 8, "screen-stopped": 2}
"""These runs are interrupted after so many chunks. Their answers are those of whole runs."""

SUFFIXES = (".bnet", ".booleannet", ".sbml", ".aeon")
WRITTEN = {f"nsclc9{suffix}": "nsclc9" for suffix in SUFFIXES}
WRITTEN |= {f"levels{suffix}": "levels.bnet" for suffix in (*SUFFIXES, ".bnd")}
WRITTEN |= {"race.bnd": "race.bnd", "race.bnet": "race.bnd", "held.bnet": "levels.bnet --fix X=1"}
"""The files that `convert` writes, each with its source."""

INTERNAL = ("view", "of", "add_note", "with_traceback")
"""Attributes that are the package's own plumbing, or Python's."""
UNDOCUMENTED = {
    "*": "arguments attribute function methods models parts standing",
    "Network": "annotations default_phenotypes fixed free_constants held_levels in_bits names "
    "parts_of plain_annotations position with_free_constants",
    "analyze": "conditions",
    "attractors": "conditions outcome",
    "census": "crowded",
    "check": "base",
    "check/*": "experiment",
    "compare": "by_construction drift_estimate matching",
    "fit/best": "is_level_with",
    "reduce": "conditions drift_estimate",
    "screen": "aimed conditions",
    "screen/untreated": "activity_of best_part_label moves",
    "timecourse": "conditions",
}
"""By path, the attributes that only the package itself uses. They are not promised."""


def answer(command, *more):
    """Run a command, on one core if it takes a number, and return its exit status and JSON."""
    args = [*shlex.split(command), *more, "--json"]
    if "--jobs" in flags()[args[0]]:
        args += ["--jobs", "1"]
    with contextlib.redirect_stdout(io.StringIO()) as out:
        status = main(args)
    return {"command": command, "status": status, "json": json.loads(out.getvalue())}


class CountingExecutor(Executor):
    """Runs each chunk at once, and refuses any after the first `most`.

    `size` adds up the bytes of their results, which measures work however it is cut into chunks.
    """

    def __init__(self, most=None):
        self.most, self.chunks, self.size = most, 0, 0

    def submit(self, function, /, *args, **kwargs):
        if self.chunks == self.most:
            raise RuntimeError("the executor was shut down")
        future = Future()
        future.set_result(function(*args, **kwargs))
        self.chunks += 1
        self.size += len(pickle.dumps(future.result()))
        return future


def repeat(recorded, **more):
    """Repeat a command in Python, which takes an executor, from the provenance of its answer."""
    command, model, *words = shlex.split(recorded["command"])
    if command == "schedules":
        command = "count_classes" if "--count" in words else "census"
    network = boolsift.load(model)
    if "--fix" in words:
        node, value = words[words.index("--fix") + 1].split("=")
        network = network.fix({node: int(value)})
    options = recorded["json"]["provenance"]["parameters"] | {"jobs": 1} | more
    if "--rates" not in words:  # To a checkpoint, giving a model its own rates is another job.
        options.pop("rates", None)
    return getattr(boolsift, command)(network, **options)


@functools.cache
def flags():
    """For each command, every spelling of an option, and its arguments by position."""
    root = typer.main.get_command(build())
    found = {}
    for name, command in {"boolsift": root, **root.commands}.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        found[name] = {str(i): {"required": p.required} for i, p in enumerate(arguments, 1)}
        for p in command.params:
            if p not in arguments:
                facts = {"required": p.required, "switch": p.is_flag, "repeats": p.multiple}
                found[name] |= dict.fromkeys(p.opts, facts | {"default": p.default})
    return found


def parameters(function):
    try:
        listed = inspect.signature(function).parameters.values()
    except ValueError:  # An exception that adds nothing to a built-in one.
        return {}
    return {
        p.name: {
            "kind": p.kind.name,
            "position": None if p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD) else i,
            "default": "required" if p.default is p.empty else repr(p.default),
        }
        for i, p in enumerate(listed)
    }


def members(value):
    """The public attributes of an object, with the parameters of those that are methods."""
    protocols = ("__len__", "__iter__", "__getitem__", "__int__")
    inherited = set(dir(tuple)) - {*protocols, *getattr(value, "_fields", ())}
    found = {}
    for name in dir(value):
        if isinstance(value, tuple) and name in inherited:
            continue
        if name in protocols:
            found[name] = None
        elif not name.startswith("_") and name not in INTERNAL:
            method = inspect.isroutine(inspect.getattr_static(value, name))
            method = method and callable(getattr(value, name))
            found[name] = parameters(getattr(value, name)) if method else None
    return found


def exports():
    found = {}
    for name in boolsift.__all__:
        value = getattr(boolsift, name)
        found[name] = {"parameters": parameters(value)}
        if isinstance(value, type) and issubclass(value, Exception):
            found[name]["bases"] = dict.fromkeys(base.__name__ for base in value.__mro__)
    return found


def results():
    """One result of each kind, with something in each of its lists."""
    core, larger, tiny = map(boolsift.load, ("nsclc9", "nsclc14", "example3"))
    growth = boolsift.Network({"S": "S", "p": "S & !q", "q": "!p", "Growth": "p"})
    rows = [{"name": "blocked", "fix": "S=1,q=1", "expect": "always Growth"}]
    drugs = [
        {"drug": "mimic", "target": "miR_145", "effect": "activates"},
        {"drug": "blocker", "target": "BMI1", "effect": "inhibits"},
    ]
    try:
        boolsift.Network({"A": "B &"})
    except boolsift.ParseError as error:
        mistake = error
    return {
        "Network": core,
        "Schedule": boolsift.Schedule.parse("(A,B)(C)"),
        "ParseError": mistake,
        "info": boolsift.info(core),
        "simulate": boolsift.simulate(core),
        "attractors": boolsift.attractors(core, jobs=1),
        "trap_spaces": boolsift.trap_spaces(core),
        "census": boolsift.census(tiny, jobs=1),
        "count_classes": boolsift.count_classes(tiny, jobs=1),
        "schedule_classes": list(boolsift.schedule_classes(tiny)),
        "reduce": boolsift.reduce(larger, jobs=1),
        "compare": boolsift.compare(core, boolsift.load("nsclc9_fitted"), jobs=1),
        "fit": boolsift.fit(core, grammar="paper", nodes=["BMI1"], full=larger, jobs=1),
        "screen": boolsift.screen(core, targets=["p53", "BMI1"], jobs=1),
        "analyze": boolsift.analyze(tiny, jobs=1),
        "reproduce_paper": boolsift.reproduce_paper(),
        "by_input": boolsift.attractors(growth, by_input=True, jobs=1),
        "timecourse": boolsift.timecourse(core, until=3, treat=["BMI1=0@1..2"], jobs=1),
        "check": boolsift.check(growth, rows, jobs=1),
        "prove": boolsift.prove(core),
        "reduce_conditions": boolsift.reduce(growth, conditions=rows, jobs=1),
        "reduce_fixed_points": boolsift.reduce(larger, preserve="fixed-points"),
        "fit_observed": boolsift.fit(growth, observed=rows, jobs=1),
        "screen_drugs": boolsift.screen(core, drugs=drugs, size=2, score="Apoptosis", jobs=1),
    }


def attributes(roots):
    """Describe each class of ours that a result leads to, under the shortest path to it.

    Class names are internal, so only the paths are kept: attribute names, and ``*`` for an item.
    """
    found, seen, waiting = {}, set(), list(roots.items())
    for path, value in waiting:
        if type(value).__module__.startswith("boolsift."):
            if type(value) in seen:
                continue
            seen.add(type(value))
            hidden = f"{UNDOCUMENTED['*']} {UNDOCUMENTED.get(path, '')}".split()
            found[path] = {name: m for name, m in members(value).items() if name not in hidden}
            if not (path in roots or dataclasses.is_dataclass(value) or isinstance(value, tuple)):
                # A helper, such as the lazy list of a screen's rows, promises only its protocols.
                found[path] = {name: None for name in found[path] if name.startswith("_")}
            if not isinstance(value, Exception):
                waiting += [
                    (f"{path}/{name}", getattr(value, name))
                    for name, taken in found[path].items()
                    if taken is None and not name.startswith("_")
                ]
        if (first := first_item(value)) is not None:
            waiting.append((f"{path}/*", first))
    return found


def first_item(value):
    if isinstance(value, Mapping):
        return next(iter(value.values()), None)
    listing = hasattr(value, "__iter__") and hasattr(value, "__len__")
    if listing and not isinstance(value, str | bytes) and not hasattr(value, "_fields"):
        return next(iter(value), None)
    return None


def write(path, value):
    if path.suffix == ".gz":
        path.write_bytes(gzip.compress(json.dumps(value).encode(), mtime=0))
    else:
        lines = (f" {json.dumps(key)}: {json.dumps(item)}" for key, item in value.items())
        path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def record(folder):
    write(folder / "flags.json", flags())
    write(folder / "exports.json", exports())
    write(folder / "attributes.json", attributes(results()))
    for part in ("inputs", "checkpoints"):
        (folder / part).mkdir()
    for name, text in INPUTS.items():
        lines = (line.strip() + "\n" for line in text.strip().splitlines())
        (folder / "inputs" / name).write_text("".join(lines), encoding="utf-8")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        shutil.copytree(folder / "inputs", scratch, dirs_exist_ok=True)
        answers = {name: answer(command) for name, command in COMMANDS.items()}
        write(folder / "answers.json.gz", answers)
        record_checkpoints(folder / "checkpoints")
        for name, source in WRITTEN.items():
            assert main(["convert", *source.split(), str(folder / name)]) == 0
    with contextlib.chdir(folder):
        write(Path("written.json.gz"), {name: answer(f"info {name}") for name in WRITTEN})


def record_checkpoints(folder):
    answers = {}
    for name, command in CHECKPOINTS.items():
        file = folder / f"{name}.db"
        if name not in STOPPED:
            answers[name] = answer(command, "--checkpoint", str(file))
            continue
        answers[name] = answer(command)
        try:
            repeat(answers[name], executor=CountingExecutor(STOPPED[name]), checkpoint=file)
        except boolsift.BoolsiftError:
            answers[name]["stopped_after"] = STOPPED[name]
        else:
            raise AssertionError(f"{name} finished before it could be stopped")
    write(folder / "answers.json.gz", answers)


if __name__ == "__main__":
    home = Path(__file__).resolve().with_name(boolsift.__version__)
    if home.exists():
        sys.exit(f"{home} exists, and fixtures are never made again")
    home.mkdir()
    record(home)
