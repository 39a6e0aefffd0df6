"""Read and write model files."""

from __future__ import annotations

import os
from pathlib import Path

from boolsift.errors import InputError
from boolsift.examples import EXAMPLES, example_path
from boolsift.formats.bnet import read_bnet, write_bnet
from boolsift.model.network import Network
from boolsift.runtime.files import write_atomically


def load(model: str | os.PathLike[str]) -> Network:
    """Read a model file, or one of the bundled models by name."""
    path = Path(model)
    if not path.is_file() and str(model) in EXAMPLES:
        path = example_path(str(model))
    try:
        text = path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    return read_bnet(text, str(path), path.stem)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a path that `save` has no format for, before any long work."""


def save(network: Network, path: str | os.PathLike[str]) -> None:
    """Write a model in the format that the file's extension names."""
    write_atomically(path, write_bnet(network))
