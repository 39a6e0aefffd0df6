"""What the user takes away: files, and the command or the Python that repeats an answer."""

from __future__ import annotations

import inspect
import os
import re
import shlex
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import boolsift
from boolsift import report
from boolsift.errors import without_warnings
from boolsift.explore.answers import Found
from boolsift.explore.setup import Changes, OpenedModel, PageQuestion, Upload, changed
from boolsift.model.perturbation import spell_holds
from boolsift.options import command_line, option
from boolsift.report.figures import save_plot
from boolsift.report.tables import write_csv

MODEL_FORMATS = {".bnet": "BoolNet", ".sbml": "SBML-qual", ".aeon": "AEON", ".bnd": "MaBoSS"}


def file_name(model: OpenedModel, what: str, suffix: str) -> str:
    """Name a download, such as ``nsclc31_edited.bnet``. No model's name can make it a path."""
    return re.sub(r"^[.-]|[^\w.-]", "_", f"{model.network.name}_{what}{suffix}")


def model_files(
    model: OpenedModel, changes: Changes, suffix: str
) -> tuple[list[Upload], list[str]]:
    """Give the files of a changed model, and warnings of what the format loses."""
    name = file_name(model, "treated" if changes.holds else "edited", suffix)
    with tempfile.TemporaryDirectory() as folder, without_warnings() as messages:
        boolsift.save(changed(model, changes), Path(folder, name))
        files = [(path.name, path.read_bytes()) for path in sorted(Path(folder).iterdir())]
    return files, [message.replace(folder + os.sep, "") for message in messages]


def edited_suffix(model: OpenedModel) -> str:
    """The format that keeps all of a model. Only MaBoSS has rates and its own way to run."""
    stored = model.network.annotations
    return ".bnd" if stored.rates or any(stored.defaults) else ".bnet"


def result_file(found: Found, suffix: str) -> Upload:
    """Give a result's page, its table, or its figure."""
    name = file_name(found.call.model, found.call.function, suffix)
    with tempfile.TemporaryDirectory() as folder:
        if suffix == ".html":
            from boolsift.report.page import page

            return name, page(found.result, command=command(found.call)).encode()
        path = Path(folder, name)
        if suffix == ".csv":
            write_csv(report.rows(found.result), path)
        else:
            save_plot(found.result, path)
        return name, path.read_bytes()


def command(call: PageQuestion) -> list[str]:
    """The command line. It has no option for a rule, so edited rules come from `model_files`."""
    model, changes = call.model, call.changes
    source, given = model.source, {"config": model.config}
    if changes.rules:
        source, given = file_name(model, "edited", edited_suffix(model)), {}
    words = ["boolsift", call.function, source, *([call.table.source] if call.table else [])]
    for name, rule in model.phenotypes.items():
        words += ["--phenotype", f"{name}={rule}"]
    with command_line():
        for key, value in (given | {"fix": changes.holds} | _arguments(call)).items():
            if isinstance(value, Mapping):
                value = spell_holds(value).replace(", ", ",") or None
            for item in value if isinstance(value, list) else [value]:
                words += [] if item is None else [option(key), str(item)]
    return words


def command_text(call: PageQuestion) -> str:
    needs = "# First download the edited model, without its holds.\n" if call.changes.rules else ""
    return needs + shlex.join(command(call))


def python(call: PageQuestion) -> str:
    model, changes = call.model, call.changes
    config = f", config={model.config!r}" if model.config else ""
    lines = ["import boolsift", "", f"network = boolsift.load({model.source!r}{config})"]
    edits: dict[str, Any] = {
        "with_phenotypes": model.phenotypes,
        "with_rules": changes.rules,
        "fix": changes.holds,
    }
    lines += [
        f"network = network.{name}({dict(given)!r})" for name, given in edits.items() if given
    ]
    arguments = ["network", *([repr(call.table.source)] if call.table else [])]
    arguments += [f"{key}={value!r}" for key, value in _arguments(call).items()]
    lines += [f"result = boolsift.{call.function}({', '.join(arguments)})", "print(result)"]
    return "\n".join(lines)


def _arguments(call: PageQuestion) -> dict[str, Any]:
    """The keywords that differ from the analysis's defaults."""
    known = inspect.signature(getattr(boolsift, call.function)).parameters
    return {
        key: value
        for key, value in call.keywords.items()
        if value not in (None, [], known[key].default)
    }
