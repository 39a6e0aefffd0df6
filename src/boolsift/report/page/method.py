"""How a result was reached: engines, seeds, versions, the call that repeats it, and citations."""

from __future__ import annotations

import contextlib
import inspect
import platform
import shlex
from collections.abc import Iterator, Sequence
from importlib import metadata
from typing import Any, NamedTuple

import boolsift
from boolsift.examples import EXAMPLES
from boolsift.model.network import Network
from boolsift.report.blocks import Cell, Table
from boolsift.report.views.analysis import STAGES

_FUNCTIONS = {
    "structure": "info",
    "trajectory": "simulate",
    "class_count": "count_classes",
    "comparison": "compare",
    "reduction": "reduce",
    "analysis": "analyze",
}
"""The function behind each view that is not named after it."""
_PACKAGES = ("numpy", "numba", "oxidd", "python-sat", "biodivine-aeon", "scipy", "matplotlib")


class Citation(NamedTuple):
    purpose: str
    text: str
    doi: str = ""


_METHOD = Citation(
    "The method",
    "Espinoza A, Goles E, Montalva-Medel M (2025). Boolean-network simplification and rule "
    "fitting to unravel chemotherapy resistance in non-small cell lung cancer.",
)
_MODEL = Citation(
    "The model, as reconstructed there", "Gupta et al. (2024).", "10.1016/j.ncrna.2023.10.008"
)
_SAT = Citation(
    "Attractors by SAT",
    "Dubrova E, Teslenko M (2011). A SAT-based algorithm for finding attractors in synchronous "
    "Boolean networks. IEEE/ACM Transactions on Computational Biology and Bioinformatics 8(5), "
    "1393–1399.",
    "10.1109/TCBB.2010.20",
)
_CLASSES = Citation(
    "Classes of schedules",
    "Aracena et al. (2009). On the robustness of update schedules in Boolean networks.",
)
_SAMPLING = Citation(
    "Sampling classes",
    "Knuth DE (1975). Estimating the efficiency of backtrack programs. Mathematics of "
    "Computation 29(129).",
    "10.1090/S0025-5718-1975-0373371-6",
)
_AEON = Citation(
    "Asynchronous attractors and trap spaces",
    "Beneš N, Brim L, Huvar O, Pastva S, Šafránek D, Šmijáková E (2022). AEON.py: Python library "
    "for attractor analysis in asynchronous Boolean networks. Bioinformatics 38(21), 4978–4980.",
)


class Method(NamedTuple):
    """`definitions` is the code that builds the models which `command` refers to, if it is long."""

    stages: Table
    hashes: list[tuple[str, str]]
    versions: str
    command: str
    definitions: str
    timed: bool
    citations: list[Citation]


def method(result: Any, command: Sequence[str] | None) -> Method:
    stages = list(_stages(result))
    rows: list[list[Cell]] = [
        [title, standing(stage), *_settings(stage)]
        if stage is not None
        else [title, "skipped", "", ""]
        for title, stage in stages
    ]
    done = [stage for _, stage in stages if stage is not None]
    definitions, call = ("", shlex.join(command)) if command else python_call(result)
    if len(definitions) < 400:
        definitions, call = "", definitions + call
    return Method(
        stages=Table("Each result", ["Result", "Standing", "Engine", "Seed"], rows),
        hashes=[(network.name, network.digest) for network in networks_of(result)]
        or [(result.provenance.model, result.provenance.model_hash)],
        versions=", ".join(_versions()),
        command=call,
        definitions=definitions,
        timed=any(standing(stage) != "exact" for stage in done),
        citations=list(dict.fromkeys(_citations(result, done))),
    )


def standing(result: Any) -> str:
    """Say in a word or two how far a result can be trusted."""
    if result.view == "structure":
        return "exact" if result.circuits.complete else "incomplete"
    if result.view == "trajectory" and result.update == "async":
        return "one random run"
    exact = getattr(result, "exact", getattr(result, "proven", True))
    complete = getattr(result, "complete", not getattr(result, "stopped_by", None))
    if result.view == "artefacts":
        complete = result.to_dict()["complete"]
    elif result.view == "class_count":
        complete = True
    elif result.view == "fit":
        complete = complete and not result.stopped_by
    return ", ".join(["sampled"] * (not exact) + ["incomplete"] * (not complete)) or "exact"


def networks_of(result: Any) -> list[Network]:
    """The models that were put in, the main one first. The checks of cycles do not keep theirs."""
    if result.view == "artefacts":
        return []
    if isinstance(result, Network):
        return [result]
    if result.view == "comparison":
        return [result.first.network, result.second.network]
    if result.view == "paper":
        return [result.networks["nsclc31"]]
    if result.view == "fit" and result.carried:
        return [result.network, result.carried[0].before.network]
    return [result.source if result.view == "reduction" else result.network]


def python_call(result: Any) -> tuple[str, str]:
    """Give code that builds the models, and code that computes the result from them."""
    if result.view == "paper":
        return "import boolsift\n", "result = boolsift.reproduce_paper()"
    if result.view == "artefacts":
        seed = result.provenance.parameters["seed"]
        call = f"result = boolsift.analyze(network, seed={seed}).cycles"
        return "import boolsift\n# Load the model as `network`.\n", call
    networks = networks_of(result)
    names = ["network", "full" if result.view == "fit" else "other"][: len(networks)]
    lines = [f"{name} = {_build(network)}\n" for name, network in zip(names, networks, strict=True)]
    definitions = "import boolsift\n" + "".join(lines)
    if result.view == "network":
        return definitions, "result = network"
    parameters = dict(getattr(result.provenance, "parameters", {}))
    name = _FUNCTIONS.get(result.view, result.view)
    if (
        result.view == "attractors"
        and result.provenance.engine == "sampling"
        and not result.stopped_by
    ):
        parameters["engine"] = "sampling"
    arguments = ["full=full" if name == "full" else name for name in names]
    for key, known in inspect.signature(getattr(boolsift, name)).parameters.items():
        value = parameters.get(key)
        if (
            value is not None
            and value != known.default
            and not (value == [] and known.default == ())
        ):
            arguments.append(f"{key}={value!r}")
    return definitions, f"result = boolsift.{name}({', '.join(arguments)})"


def _build(network: Network) -> str:
    if network.name in EXAMPLES:
        bundled = boolsift.load(network.name)
        if set(network.held) <= set(bundled.nodes) and bundled.fix(network.held) == network:
            held = f".fix({dict(network.held)!r})" if network.held else ""
            return f"boolsift.load({network.name!r}){held}"
    rules = "".join(f"        {node!r}: {rule!r},\n" for node, rule in network.to_rules().items())
    phenotypes = {name: str(rule) for name, rule in network.phenotypes.items()}
    return (
        f"boolsift.Network(\n    {{\n{rules}    }},\n"
        f"    phenotypes={phenotypes!r},\n    name={network.name!r},\n)"
    )


def _stages(result: Any) -> Iterator[tuple[str, Any]]:
    if result.view == "analysis":
        yield from ((STAGES[name].title, stage) for name, stage in result.stages())
    elif result.view == "paper":
        yield from ((f"Attractors of {name}", found) for name, found in result.attractors.items())
        yield from ((f"Schedules of {name}", found) for name, found in result.censuses.items())
        yield "Rule fitting", result.fit
    elif result.view != "network":
        yield result.view.replace("_", " ").capitalize(), result


def _settings(stage: Any) -> tuple[str, str]:
    return stage.provenance.engine, str(stage.provenance.parameters.get("seed", "none"))


def _versions() -> Iterator[str]:
    yield f"boolsift {boolsift.__version__}"
    yield f"Python {platform.python_version()}"
    for package in _PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            yield f"{package} {metadata.version(package)}"


def _citations(result: Any, stages: Sequence[Any]) -> Iterator[Citation]:
    yield _METHOD
    name = result.name if isinstance(result, Network) else result.provenance.model
    if name in EXAMPLES and name.startswith("nsclc"):
        yield _MODEL
    for stage in stages:
        asynchronous = getattr(stage, "update", "") == "async" and stage.view != "trajectory"
        if stage.view in ("artefacts", "trap_spaces") or asynchronous:
            yield _AEON
        elif stage.provenance.engine in ("symbolic", "sat"):
            yield _SAT
        if stage.view in ("census", "class_count", "artefacts", "fit"):
            yield _CLASSES
            if not stage.exact:
                yield _SAMPLING
