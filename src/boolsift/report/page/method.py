"""How a result was reached: engines, seeds, versions, the call that repeats it, and citations."""

from __future__ import annotations

import contextlib
import inspect
import platform
import shlex
from collections.abc import Iterator, Sequence
from importlib import metadata
from typing import NamedTuple

import boolsift
from boolsift.analysis.shared.result import Result
from boolsift.errors import InputError
from boolsift.examples import EXAMPLES
from boolsift.model.network import Network
from boolsift.report.blocks import Cell, Table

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
_CITATIONS = {
    "sat": Citation(
        "Attractors by SAT",
        "Dubrova E, Teslenko M (2011). A SAT-based algorithm for finding attractors in synchronous "
        "Boolean networks. IEEE/ACM Transactions on Computational Biology and Bioinformatics 8(5), "
        "1393–1399.",
        "10.1109/TCBB.2010.20",
    ),
    "classes": Citation(
        "Classes of schedules",
        "Aracena et al. (2009). On the robustness of update schedules in Boolean networks.",
    ),
    "sampling": Citation(
        "Sampling classes",
        "Knuth DE (1975). Estimating the efficiency of backtrack programs. Mathematics of "
        "Computation 29(129).",
        "10.1090/S0025-5718-1975-0373371-6",
    ),
    "profile": Citation(
        "Models of patients",
        "Béal J, Montagud A, Traynard P, Barillot E, Calzone L (2019). Personalization of logical "
        "models with multi-omics data allows clinical stratification of patients. Frontiers in "
        "Physiology 9, 1965.",
        "10.3389/fphys.2018.01965",
    ),
    "aeon": Citation(
        "Asynchronous attractors and basins",
        "Beneš N, Brim L, Huvar O, Pastva S, Šafránek D, Šmijáková E (2022). AEON.py: Python "
        "library for attractor analysis in asynchronous Boolean networks. Bioinformatics 38(21), "
        "4978–4980.",
    ),
}


class Method(NamedTuple):
    """`definitions` is the code that builds the models which `command` refers to, if it is long."""

    stages: Table
    hashes: list[tuple[str, str]]
    versions: str
    command: str
    definitions: str
    timed: bool
    citations: list[Citation]


def method(result: Result | Network, command: Sequence[str] | None) -> Method:
    parts = [] if isinstance(result, Network) else list(result.parts())
    done = [part for _, part in parts if part is not None]
    rows: list[list[Cell]] = [
        [title, "skipped", "", ""] if part is None else [title, part.standing, *_settings(part)]
        for title, part in parts
    ]
    definitions, call = ("", shlex.join(command)) if command else python_call(result)
    if len(definitions) < 400:
        definitions, call = "", definitions + call
    networks = (
        [result] if isinstance(result, Network) else [*result.models.values()] or [result.network]
    )
    return Method(
        stages=Table("Each result", ["Result", "Standing", "Engine", "Seed"], rows),
        hashes=[(network.name, network.digest) for network in networks],
        versions=", ".join(_versions()),
        command=call,
        definitions=definitions,
        timed=any(part.standing != "exact" for part in done),
        citations=list(dict.fromkeys(_citations(networks[0], done))),
    )


def python_call(result: Result | Network) -> tuple[str, str]:
    """Give code that builds the models, and code that computes the result from them."""
    models = {"network": result} if isinstance(result, Network) else result.models
    lines = [f"{name} = {_build(network)}\n" for name, network in models.items()]
    definitions = "import boolsift\n" + "".join(lines)
    if isinstance(result, Network):
        return definitions, "result = network"
    arguments = []
    for key, known in inspect.signature(getattr(boolsift, result.function)).parameters.items():
        value = result.arguments.get(key)
        if key in models:
            arguments.append(f"{key}={key}" if known.kind == known.KEYWORD_ONLY else key)
        elif value not in (None, known.default) and not (value == [] and known.default == ()):
            arguments.append(f"{key}={value!r}")
    part = f".{result.attribute}" if result.attribute else ""
    return definitions, f"result = boolsift.{result.function}({', '.join(arguments)}){part}"


def _build(network: Network) -> str:
    if network.name in EXAMPLES:
        bundled = boolsift.load(network.name)
        with contextlib.suppress(InputError):
            if bundled.fix(network.holds) == network:
                held = f".fix({network.holds!r})" if network.holds else ""
                return f"boolsift.load({network.name!r}){held}"
    rules = "".join(f"        {n!r}: {str(rule)!r},\n" for n, rule in network.intact_rules.items())
    stored = network.plain_annotations() | {"layout": None}  # No result depends on the drawing.
    arguments: dict[str, object] = {
        "phenotypes": {name: str(rule) for name, rule in network.phenotypes.items()},
        "name": network.name,
        "annotations": {key: value for key, value in stored.items() if value},
    }
    lines = "".join(f"    {k}={v!r},\n" for k, v in arguments.items() if v or k == "phenotypes")
    holds = {
        **(network.held if network.free_constants else network.fixed),
        **network.arcs_and_ranges,
    }
    held = f".fix({holds!r})" if holds else ""
    if network.free_constants:
        held += ".with_free_constants()"
    return f"boolsift.Network(\n    {{\n{rules}    }},\n{lines}){held}"


def _settings(part: Result) -> tuple[str, str]:
    return part.provenance.engine, str(part.provenance.parameters.get("seed", "none"))


def _versions() -> Iterator[str]:
    yield f"boolsift {boolsift.__version__}"
    yield f"Python {platform.python_version()}"
    for package in _PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            yield f"{package} {metadata.version(package)}"


def _citations(network: Network, parts: Sequence[Result]) -> Iterator[Citation]:
    yield _METHOD
    if network.name in EXAMPLES and network.name.startswith("nsclc"):
        yield _MODEL
    yield from (_CITATIONS[name] for part in parts for name in part.methods)
