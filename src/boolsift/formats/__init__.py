"""Read and write model files."""

from __future__ import annotations

import gc
import importlib
import os
from pathlib import Path

from boolsift.errors import InputError, nearest
from boolsift.examples import EXAMPLES, example_path
from boolsift.formats import detect
from boolsift.formats.decoding import read_bytes
from boolsift.model.network import Network
from boolsift.runtime.files import check_destination, write_atomically

__all__ = ["check_writable", "convert", "load", "save"]

_WRITERS = {
    ".bnet": ("bnet", "write_bnet"),
    ".booleannet": ("bnet", "write_booleannet"),
    ".txt": ("bnet", "write_booleannet"),
    ".sbml": ("sbml_writer", "write_sbml"),
    ".xml": ("sbml_writer", "write_sbml"),
    ".aeon": ("aeon", "write_aeon"),
    ".graphml": ("graphs", "write_graphml"),
    ".dot": ("graphs", "write_dot"),
    ".gv": ("graphs", "write_dot"),
}


def load(model: str | os.PathLike[str]) -> Network:
    """Read a model file, or one of the bundled models by name.

    The format is recognised by content: ``.bnet``, BooleanNet and other rule lists, CSV, TSV or
    XLSX tables, SBML-qual, ``.aeon`` and GINsim. Whatever had to be assumed, such as that a name
    without a rule is an input, is reported as a `BoolsiftWarning`.

    Raises
    ------
    ParseError
        If the file is broken, ambiguous, too large, or not a plain Boolean or logical model.
    InputError
        If it cannot be opened.

    Examples
    --------
    >>> load("example3").to_rules()
    {'A': 'C', 'B': 'C', 'C': 'A & B'}
    """
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"a model is a file or a bundled name, not {type(model).__name__}")
    path = Path(model)
    if not os.path.isfile(path) and str(model) in EXAMPLES:
        path = example_path(str(model))
    elif not os.path.exists(path):
        raise _missing(path)
    # Reading makes millions of objects and no garbage; looking for some only slows it.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return detect.read(read_bytes(path), str(path), path.suffix.lower()).finish(path.stem)
    finally:
        if collecting:
            gc.enable()


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a path that `save` cannot write, before any long work."""
    if Path(path).suffix.lower() not in _WRITERS:
        choices = ", ".join(_WRITERS)
        raise InputError(f"cannot tell which format to give {path}; end it in one of {choices}")
    check_destination(path)


def save(network: Network, path: str | os.PathLike[str]) -> None:
    """Write a network, atomically, in the format that the file's extension names.

    ``.bnet``, BooleanNet (``.booleannet``, ``.txt``), SBML-qual (``.sbml``, ``.xml``) and
    ``.aeon`` keep the node order, every rule as a function, and the phenotypes. ``.graphml`` and
    DOT (``.dot``, ``.gv``) hold the signed graph only. Names that the format cannot hold are
    mapped one-to-one, and reported as a `BoolsiftWarning`.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(Network({"p": "!q", "q": "p"}), f"{folder}/loop.sbml")
    ...     load(f"{folder}/loop.sbml").to_rules()
    {'p': '!q', 'q': 'p'}
    """
    if not isinstance(network, Network):
        raise InputError(f"save takes a Network and then a path, not {type(network).__name__}")
    check_writable(path)
    module, function = _WRITERS[Path(path).suffix.lower()]
    write = getattr(importlib.import_module(f"{__name__}.{module}"), function)
    write_atomically(path, write(network, str(path)))


def convert(model: Network | str | os.PathLike[str], out: str | os.PathLike[str]) -> Network:
    """Write a network, a model file or a bundled model to `out`, as `save` does.

    Returns
    -------
    Network
        The model as it was read.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     convert("nsclc9", f"{folder}/core.aeon") == load(f"{folder}/core.aeon")
    True
    """
    check_writable(out)
    network = model if isinstance(model, Network) else load(model)
    save(network, out)
    return network


def _missing(path: Path) -> InputError:
    try:
        beside = sorted(os.listdir(path.parent))
    except (OSError, ValueError):
        beside = []
    bundled = EXAMPLES if path.parent == Path() else ()
    guess = next((name for name in beside if Path(name).stem == path.name), None)
    guess = guess or nearest(path.name, [*beside[:5000], *bundled])
    advice = f"; did you mean '{path.parent / guess}'?" if guess else "."
    return InputError(f"no such file: {path}{advice} The bundled models are {', '.join(EXAMPLES)}.")
