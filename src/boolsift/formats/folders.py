"""Read all the models in a folder or a zip archive, as studies publish those of their patients."""

from __future__ import annotations

import os
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from boolsift.errors import InputError, without_warnings
from boolsift.formats import load
from boolsift.formats.decoding.text import is_archive, listing, notice, read_bytes, unpack
from boolsift.formats.models.maboss.reader import config_names
from boolsift.model.network import Network

_MODELS = (".bnet", ".bnd", ".sbml", ".xml", ".aeon", ".zginml", ".ginml", ".booleannet", ".cnet")
_MODELS_OR_TABLES = (".txt", ".csv", ".tsv", ".tab", ".xlsx", ".net", ".bn", ".gitsbe")


class ModelFile(NamedTuple):
    """`network` is None if the file cannot be read, and then `remarks` has the reason alone."""

    name: str
    network: Network | None
    remarks: tuple[str, ...]


def is_collection(path: str | os.PathLike[str]) -> bool:
    return os.path.isdir(path) or (os.path.isfile(path) and Path(path).suffix.lower() == ".zip")


def read_models(source: str | os.PathLike[str]) -> Iterator[ModelFile]:
    """Read the models in order of their paths. A warning names the files that are no models.

    A model is named by its file's stem, or by its path where two share a stem.
    """
    contents = _contents(Path(source))
    files = sorted(path for path in contents if not any(map(_is_hidden, path.parts)))
    certain = {path for path in files if path.suffix.lower() in _MODELS}
    models = [p for p in files if p in certain or p.suffix.lower() in _MODELS_OR_TABLES]
    stems, used = Counter(path.stem for path in certain or models), set()
    for path in models:
        network, remarks = _load(source, path, contents)
        if network or path in certain or not certain:
            alone = stems[path.stem] == (path in certain or not certain)
            used |= {path, *_configs(path)}
            yield ModelFile(path.stem if alone else str(path), network, remarks)
    if not used:
        raise InputError(f"{source} has no model files, such as {', '.join(_MODELS[:3])}")
    if others := [path.name for path in files if path not in used]:
        notice(source, f"these files are no models, and were left out: {listing(others, most=10)}")


def _contents(source: Path) -> Mapping[PurePosixPath, bytes | None]:
    """The files by their paths within `source`. Those of an archive have their bytes."""
    if source.is_dir():
        found = (path for path in source.rglob("*") if path.is_file())
        return {PurePosixPath(path.relative_to(source).as_posix()): None for path in found}
    if not is_archive(data := read_bytes(source)):
        raise InputError(f"{source} is no zip archive; save or download it again")
    # Other files, such as figures and raw results, are only named, however large they are.
    names: list[str] = []

    def wanted(name: str) -> bool:
        names.append(name)
        return name.lower().endswith((*_MODELS, *_MODELS_OR_TABLES, ".cfg"))

    unpacked = unpack(data, str(source), wanted)
    files = {name.replace("\\", "/"): unpacked.get(name, b"") for name in names}
    return {PurePosixPath(name): data for name, data in files.items() if not name.endswith("/")}


def _load(
    source: str | os.PathLike[str],
    path: PurePosixPath,
    contents: Mapping[PurePosixPath, bytes | None],
) -> tuple[Network | None, tuple[str, ...]]:
    if (data := contents[path]) is None:
        return _attempt(Path(source, path))
    # The copy gets a name of ours, since an archive could name any path at all.
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, f"archived{path.suffix.lower()}")
        copy.write_bytes(data)
        if config := next(filter(None, map(contents.get, _configs(path))), None):
            copy.with_suffix(".cfg").write_bytes(config)
        network, remarks = _attempt(copy)
    stem = str(copy.with_suffix(""))
    named = (
        r.replace(stem, path.stem).replace("archived.cfg", f"{path.stem}.cfg") for r in remarks
    )
    return network, tuple(named)


def _attempt(path: Path) -> tuple[Network | None, tuple[str, ...]]:
    try:
        with without_warnings() as remarks:
            return load(path), tuple(remarks)
    except InputError as error:
        return None, (str(error),)


def _configs(path: PurePosixPath) -> list[PurePosixPath]:
    return list(map(path.with_name, config_names(path))) if path.suffix.lower() == ".bnd" else []


def _is_hidden(name: str) -> bool:
    return name == "__MACOSX" or (name.startswith(".") and name != "..")
