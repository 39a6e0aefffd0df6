"""The ways in which people write mutants and treatments in a table's cell."""

from __future__ import annotations

import re

from boolsift.errors import InputError, unknown
from boolsift.formats.tables.reader import BLANKS, folded
from boolsift.model.network import Network
from boolsift.model.perturbation import ARROW, level_range

_LOSS = (
    r"ko|kd|lof|knock(?:ed)? ?(?:out|down)s?|loss(?: of function)?|null|del(?:etions?|eted)?"
    r"|inhibit(?:s|ors?|ions?|ed)?|blocks|antagonist|sirna|shrna|rnai|off"
)
_GAIN = (
    r"oe|ki|gof|over ?express(?:ions?|ed)|ectopic|knock ?ins?|gain(?: of function)?"
    r"|activat(?:es?|ors?|ions?|ed)|agonist|stimul(?:us|i|ation|ated)|ligands?|on"
)
_UNTREATED = "none|wt|wild ?type|control|ctrl|untreated|vehicle|dmso"
_SHORT_FORMS = (
    (r"(.+)=\s*(\d.*)", r"\1=\2"),
    (r"(.+?)\s*[%:]\s*(\d+)(?:\.0)?", r"\1=\2"),
    (r"(.+?) E(\d+)", r"\1=\2"),
    (r"(.+?)%(\d+):(\d+)", r"\1=\2..\3"),
    (r"(.+?):(.+?)%(\d+)", r"\1->\2=\3"),
    (r"(.+?)(?:i|\s*-/-|Δ)", r"\1=0"),
    (r"(?:si|sh|Δ)(.+)", r"\1=0"),
)
"""How bioLQM, GINsim, DrugLogics and laboratories spell holds, and how we do."""
_BETWEEN_HOLDS = r"\s+(?:[+&]|and)\s+|(?<=[=%:]\d)\s+|(?<=\w)[+/](?=\w)"


def is_gain(word: str) -> bool | None:
    """True for a word such as OE or activates, and False for one such as KO or inhibits."""
    if re.fullmatch(_GAIN, folded(word)):
        return True
    return False if re.fullmatch(_LOSS, folded(word)) else None


def is_untreated(text: str) -> bool:
    return text.casefold() in BLANKS or bool(re.fullmatch(_UNTREATED, folded(text)))


def spell_hold(network: Network, target: str, gain: bool) -> str:
    """Hold a node, or the source of an arc, at 0 or at its highest level."""
    source = target if target in network.names else target.partition(ARROW)[0].strip()
    return f"{target}={len(network.parts_of(source)) if gain else 0}"


def spell_holds_of(network: Network, text: str, gain: bool | None = None) -> list[str]:
    """Rewrite a cell for `Perturbation.parse`. `gain` says what a node's name alone means.

    >>> spell_holds_of(Network({"MEK": "Ras", "Ras": "Ras"}), "MEK KO + Ras%1")
    ['MEK=0', 'Ras=1']
    """
    holds = []
    for item in [text] if _is_target(network, text) else re.split("[,;]", text):
        item = item.strip()
        if hold := _one_hold(network, item, gain):
            holds.append(hold)
        elif len(parts := re.split(_BETWEEN_HOLDS, item)) > 1:
            holds += spell_holds_of(network, ",".join(parts), gain)
        elif item and all(_is_target(network, word) for word in item.split()):
            holds += spell_holds_of(network, ",".join(item.split()), gain)
        elif "=" in item:
            holds.append(item)  # The parser says what is wrong with it.
        elif not is_untreated(item):
            if gain is None:
                raise InputError(f"cannot read '{item}'; write NODE=0, NODE=1, NODE KO or NODE OE")
            raise unknown("node", item, network.names)
    return holds


def _one_hold(network: Network, item: str, gain: bool | None) -> str | None:
    if _is_target(network, item):
        if gain is None:
            raise InputError(
                f"'{item}' alone does not say whether it is lost or active; write '{item}=0' or "
                f"'{item}=1', or name the column knockout or overexpression"
            )
        return spell_hold(network, item, gain)
    target, _, value = item.rpartition("=")
    if _is_target(network, target.strip()) and level_range(value.strip()):
        return item  # A node's own name may have the signs that join holds.
    for pattern, ours in _SHORT_FORMS:
        hold = match.expand(ours) if (match := re.fullmatch(pattern, item)) else ""
        if _is_target(network, hold.rpartition("=")[0].strip()) and hold.count("=") == 1:
            return hold
    for gap in re.finditer(r"[\s_:=-]+", item):
        ends = item[: gap.start()], item[gap.end() :]
        for target, word in (ends, ends[::-1]):
            if _is_target(network, target) and (said := is_gain(word)) is not None:
                return spell_hold(network, target, said)
    return None


def _is_target(network: Network, text: str) -> bool:
    """Whether the text is a node or an arc."""
    ends = [end.strip() for end in text.split(ARROW, 1)]
    return text in network.names or all(e in network.rules or e in network.levels for e in ends)
