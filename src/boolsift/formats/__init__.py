"""Read and write model files."""

from __future__ import annotations

import gc
import importlib
import os
from collections.abc import Sequence
from pathlib import Path

from boolsift.errors import InputError, nearest
from boolsift.examples import EXAMPLES, example_path
from boolsift.formats.decoding.text import read_bytes
from boolsift.formats.models import detect
from boolsift.model.network import Network
from boolsift.options import option
from boolsift.runtime.files import atomic_file, check_destination, write_atomically

__all__ = ["check_writable", "convert", "load", "save"]

Configs = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None

_WRITERS = {
    ".bnet": ("rules.writer", "write_bnet"),
    ".booleannet": ("rules.writer", "write_booleannet"),
    ".txt": ("rules.writer", "write_booleannet"),
    ".sbml": ("sbml.writer", "write_sbml"),
    ".xml": ("sbml.writer", "write_sbml"),
    ".aeon": ("aeon", "write_aeon"),
    ".bnd": ("maboss.writer", "write_maboss"),
    ".graphml": ("graphs", "write_graphml"),
    ".dot": ("graphs", "write_dot"),
    ".gv": ("graphs", "write_dot"),
}


def load(model: str | os.PathLike[str], *, config: Configs = None) -> Network:
    """Read a model file, or one of the bundled models by name.

    The format is recognised by content: ``.bnet``, BooleanNet and other rule lists, CSV, TSV or
    XLSX tables, TabularQual, truth tables, ``.cnet``, gitsbe, SBML-qual, ``.aeon``, GINsim and
    MaBoSS. Whatever had to be assumed, such as that a name without a rule is an input, is
    reported as a `BoolsiftWarning`.

    Parameters
    ----------
    model
        The path of a file, or the name of a bundled model, such as ``"nsclc31"``.
    config
        The ``.cfg`` file of a MaBoSS model; by default, the one of the same name beside it.
        A list of files is applied in order, so a later one overrides an earlier.

    Returns
    -------
    Network
        The rules, with any levels, starts, mutants and rates that the file stores.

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
    configs = _config_paths(config)
    path = Path(model)
    if not os.path.isfile(path) and str(model) in EXAMPLES:
        path = example_path(str(model))
    elif not os.path.exists(path) and not os.path.isfile(f"{path}_Transitions.csv"):
        raise _missing(path)
    name, path = path.stem, _transitions(path) or path
    # Reading makes millions of objects and no garbage; looking for some only slows it.
    collecting = gc.isenabled()
    if collecting:  # Otherwise another thread may be about to turn it on again.
        gc.disable()
    try:
        if os.path.isdir(path) and not configs:
            return detect.read_folder(path).finish(name)
        return detect.read(read_bytes(path), str(path), path.suffix.lower(), configs).finish(name)
    finally:
        if collecting:
            gc.enable()


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a path that `save` cannot write, before any long work."""
    if Path(path).suffix.lower() not in _WRITERS:
        choices = ", ".join(_WRITERS)
        raise InputError(f"cannot tell which format to give {path}; end it in one of {choices}")
    check_destination(path)
    if Path(path).suffix.lower() == ".bnd":
        check_destination(Path(path).with_suffix(".cfg"))


def save(network: Network, path: str | os.PathLike[str], *, comment: str = "") -> None:
    """Write a network, atomically, in the format that the file's extension names.

    ``.bnet``, BooleanNet (``.booleannet``, ``.txt``), SBML-qual (``.sbml``, ``.xml``), ``.aeon``
    and MaBoSS (``.bnd``, with a ``.cfg`` beside it) keep the node order, every rule as a function,
    the phenotypes, and the stored levels, starts and mutants. Only MaBoSS keeps rates.
    ``.graphml`` and DOT (``.dot``, ``.gv``) hold the signed graph only. Lost rates, and names that
    had to be mapped one-to-one, are reported as a `BoolsiftWarning`.

    Parameters
    ----------
    network
        The model to write.
    path
        The file to write.
    comment
        Text for people, put at the top of the file as a comment that readers ignore.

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
    if not isinstance(comment, str):
        raise InputError(f"a comment is text, not {type(comment).__name__}")
    from boolsift.formats.models.shared.writing import report_losses, with_comment

    check_writable(path)
    module, function = _WRITERS[Path(path).suffix.lower()]
    write = getattr(importlib.import_module(f"{__name__}.models.{module}"), function)
    if function == "write_maboss":
        nodes, settings = write(network, str(path))
        # Neither file is replaced until both are written.
        with atomic_file(path) as file:
            file.write(with_comment(nodes, comment).encode())
            file.flush()
            write_atomically(Path(path).with_suffix(".cfg"), settings)
        return
    write_atomically(path, with_comment(write(network, str(path)), comment))
    if module != "graphs":
        report_losses(network, str(path))


def convert(
    model: Network | str | os.PathLike[str],
    path: str | os.PathLike[str],
    *,
    config: Configs = None,
) -> Network:
    """Write a network, a model file or a bundled model to `path`, as `save` does.

    Parameters
    ----------
    model
        A network, a model file, or the name of a bundled model.
    path
        The file to write. Its extension picks the format.
    config
        As in `load`.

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
    check_writable(path)
    if isinstance(model, Network) and _config_paths(config):
        raise InputError(f"{option('config')} goes with a model file; give it to load")
    network = model if isinstance(model, Network) else load(model, config=config)
    save(network, path)
    return network


def _config_paths(config: Configs) -> list[str]:
    if config is None:
        return []
    paths = []
    for item in config if isinstance(config, list | tuple) else [config]:
        if not isinstance(item, str | os.PathLike):
            kind = type(item).__name__
            raise InputError(f"{option('config')} is a .cfg file or a list of them, not {kind}")
        paths.append(os.fspath(item))
    return paths


def _transitions(path: Path) -> Path | None:
    """The rules of a TabularQual model in CSV, given its folder, its prefix or another table."""
    if os.path.isdir(path):
        found = list(path.glob("*[Tt]ransitions.csv"))
        return found[0] if len(found) == 1 else None
    for table in ("Species.csv", "Interactions.csv"):
        if path.name.endswith(table):
            beside = path.with_name(path.name.removesuffix(table) + "Transitions.csv")
            return beside if os.path.isfile(beside) else None
    return None if os.path.exists(path) else Path(f"{path}_Transitions.csv")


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
