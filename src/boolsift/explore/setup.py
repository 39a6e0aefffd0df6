"""What the user has opened and changed, and the questions that follow from it."""

from __future__ import annotations

import contextlib
import functools
import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import boolsift
from boolsift.analysis.checking.experiments import as_rows, read_experiments
from boolsift.errors import BoolsiftError, InputError, without_warnings
from boolsift.model.network import Network
from boolsift.model.perturbation import Perturbation

Upload = tuple[str, bytes]
"""The name and the content of a file that the browser sent."""


@dataclass(frozen=True, eq=False)
class OpenedModel:
    """A model as it was opened. The other fields say how a command opens it again."""

    network: Network
    source: str
    config: list[str] | None = None
    phenotypes: Mapping[str, str] = field(default_factory=dict)
    warnings: Sequence[str] = ()


class LoadedTable(NamedTuple):
    """A table of experiments, with its rows as `boolsift.check` takes them."""

    source: str
    rows: Sequence[Mapping[str, object]]
    warnings: Sequence[str] = ()


class Changes(NamedTuple):
    """Holds, and edited rules as pairs of a node and its text."""

    holds: Perturbation = Perturbation()
    rules: tuple[tuple[str, str], ...] = ()


class PageSetup(NamedTuple):
    """All that undo and redo restore. `conditions` are keywords that every analysis takes."""

    model: OpenedModel
    treated: Changes
    untreated: Changes
    conditions: Mapping[str, Any]
    table: LoadedTable | None = None

    def question(self, function: str, *, untreated: bool = False, **keywords: Any) -> PageQuestion:
        changes = self.untreated if untreated else self.treated
        table = self.table if function == "check" else None
        # What control proves holds from any start, so it takes none of the conditions about one.
        taken = ("update", "rates") if function == "control" else self.conditions
        keywords = {key: value for key, value in self.conditions.items() if key in taken} | keywords
        if not keywords.get("update", "async").startswith("async"):
            keywords.pop("rates", None)  # They wait until the update is asynchronous again.
        return PageQuestion(function, self.model, changes, keywords, table)


class PageQuestion(NamedTuple):
    """One call of a public analysis."""

    function: str
    model: OpenedModel
    changes: Changes
    keywords: Mapping[str, Any]
    table: LoadedTable | None = None

    def ask(self) -> Any:
        tables = [self.table.rows] if self.table else []
        analysis = getattr(boolsift, self.function)
        return analysis(changed(self.model, self.changes), *tables, **self.keywords)


@functools.lru_cache(maxsize=16)
def changed(model: OpenedModel, changes: Changes) -> Network:
    network = model.network.with_rules(dict(changes.rules)) if changes.rules else model.network
    return network.fix(changes.holds)


def read_model(files: Sequence[Upload]) -> OpenedModel:
    """Read an uploaded model. A MaBoSS model may come with its ``.cfg``."""
    config = next((name for name, _ in files if name.lower().endswith(".cfg")), None)
    names = [name for name, _ in files if name != config]
    if len(names) != 1:
        raise InputError("open one model at a time; a MaBoSS .bnd and its .cfg go together")
    with _on_disk(files) as (folder, messages):
        network = boolsift.load(folder / names[0], config=folder / config if config else None)
    return OpenedModel(network, names[0], [config] if config else None, warnings=messages)


def read_table(network: Network, file: Upload | Path) -> LoadedTable:
    """Read a table of experiments. Only one from the command line may name other files."""
    if isinstance(file, Path):
        with without_warnings() as messages:
            experiments = read_experiments(network, file, times=True)
        return LoadedTable(str(file), as_rows(experiments), messages)
    with _on_disk([file]) as (folder, messages):
        experiments = read_experiments(network, folder / file[0], times=True, files=False)
    return LoadedTable(file[0], as_rows(experiments), messages)


@contextlib.contextmanager
def _on_disk(files: Sequence[Upload]) -> Iterator[tuple[Path, list[str]]]:
    """Put uploads in a folder of their own for the readers, and keep its path out of messages."""
    with tempfile.TemporaryDirectory(prefix="boolsift-") as folder:
        for name, content in files:
            if name != Path(name).name or not name.strip(".") or not name.isprintable():
                raise InputError(f"cannot open a file that is named {name!r}; rename it")
            try:
                Path(folder, name).write_bytes(content)
            except OSError as error:
                raise InputError(f"cannot open {name}: {error.strerror}") from None
        try:
            with without_warnings() as messages:
                yield Path(folder), messages
        except BoolsiftError as error:
            raise InputError(str(error).replace(folder + os.sep, "")) from None
        messages[:] = [message.replace(folder + os.sep, "") for message in messages]
