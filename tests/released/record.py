"""Record what a release produces, as the fixtures that hold every later release to it.

Run this once for a release, with that release's own source first on the path::

    git worktree add ../release 36726cf
    PYTHONPATH=../release/src python tests/released/record.py

It writes the folder named after that version. **Fixtures are never edited or made again**: they
stand for the programs and files that users have. Where a released answer proves wrong, add a line
to `corrections.py` instead.
"""

import contextlib
import dataclasses
import functools
import gzip
import inspect
import io
import json
import shlex
import sys
from collections.abc import Mapping
from pathlib import Path

import typer

import boolsift
from boolsift.cli.app import build, main

BLOCKS = "--update '(miR_145,Sp1,MALAT1)(BMI1,KLF4,p53)(p53_A,p53_K,E2F1)'"
DAMAGED = "--fix DNA_Damage=1"
GOAL = "--avoid Drug_Resistance --promote Apoptosis"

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
}

MODELS = {
    # Its one block is too wide for dynamic programming, so its classes are counted in chunks.
    "dense.bnet": {v: " | ".join(u for u in "abcdefgh" if u != v) for v in "abcdefgh"},
    # No single change removes both cycles.
    "twins.bnet": {"p": "q", "q": "p", "r": "s", "s": "r", "t": "p & r"},
}
CHECKPOINTS = {
    "schedules": "schedules nsclc9 --fix KLF4=0",
    "schedules-sampled": "schedules nsclc9 --sample 60 --seed 1",
    "schedules-count": "schedules dense.bnet --count",
    "fit": "fit nsclc9 --grammar paper",
    "fit-pairs": "fit twins.bnet",
    "screen": f"screen nsclc9 {GOAL} --size 2 --targets p53,BMI1,E2F1",
    "screen-blocks": f"screen nsclc9 --targets p53,BMI1 {BLOCKS}",
    "screen-async": "screen nsclc9 --update async --targets p53,BMI1",
    "screen-attractors": "screen example3 --promote A2",
}
SUFFIXES = (".bnet", ".booleannet", ".sbml", ".aeon")
INTERNAL = ("view", "of", "add_note", "with_traceback")
"""Attributes that are the package's own plumbing, or Python's."""


def answer(command, *more):
    """Run a command, on one core if it takes a number, and return its exit status and JSON."""
    args = [*shlex.split(command), *more, "--json"]
    if "--jobs" in flags()[args[0]]:
        args += ["--jobs", "1"]
    with contextlib.redirect_stdout(io.StringIO()) as out:
        status = main(args)
    return {"command": command, "status": status, "json": json.loads(out.getvalue())}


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
            found[path] = members(value)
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
    answers = {name: answer(command) for name, command in COMMANDS.items()}
    write(folder / "answers.json.gz", answers)
    for suffix in SUFFIXES:
        assert main(["convert", "nsclc9", str(folder / f"nsclc9{suffix}")]) == 0
    (folder / "checkpoints").mkdir()
    with contextlib.chdir(folder / "checkpoints"):
        for name, rules in MODELS.items():
            boolsift.save(boolsift.Network(rules), name)
        answers = {
            name: answer(command, "--checkpoint", f"{name}.db")
            for name, command in CHECKPOINTS.items()
        }
        write(Path("answers.json.gz"), answers)


if __name__ == "__main__":
    home = Path(__file__).resolve().with_name(boolsift.__version__)
    if home.exists():
        sys.exit(f"{home} exists, and fixtures are never made again")
    home.mkdir()
    record(home)
