"""The ``.cnet`` format of BNS and CANA: numbered nodes, each with the rows of its truth table."""

from __future__ import annotations

import re
from typing import NamedTuple

from boolsift.errors import ParseError
from boolsift.formats.decoding.text import listing, notice
from boolsift.formats.models.shared.draft import Draft, check_count
from boolsift.formats.models.truth_tables import Entry, rule_of


class _Node(NamedTuple):
    line: int
    regulators: list[int]
    entries: list[Entry]


_Labels = dict[int, tuple[str, int]]
"""For each node's number, its name and the line that gives it."""


def read_cnet(text: str, source: str) -> Draft:
    """Nodes keep the order of their numbers. A state that no row covers gives 0."""
    count, nodes, labels, remarks = _scan(text, source)
    for index, (name, line) in labels.items():
        if not 0 < index <= count:
            reason = f"'{name}' labels node {index}, but the nodes are numbered 1 to {count}"
            notice(f"{source}:{line}", f"{reason}, so it was ignored")
    names = _names(count, remarks | labels, source)
    draft, held = Draft(source), []
    for index, name in names.items():
        if index not in nodes:
            raise ParseError(f"node {index} of {count} has no '.n' line; add its rule", source)
        line, regulators, entries = nodes[index]
        # Only CANA's files have '.l' lines, and only CANA takes a bare node for an input.
        if labels and not (regulators or entries):
            draft.define(name, None, line)
            continue
        rule = rule_of(name, [names[i] for i in regulators], entries, source)
        draft.define(name, rule, line)
        if not rule.names and (regulators or not entries):
            held.append(f"{name}={rule}")
    if held:
        message = (
            f"where no row says 1 the value is 0, and the rows leave these held: {listing(held)}"
        )
        notice(source, message)
    return draft


def _scan(text: str, source: str) -> tuple[int, dict[int, _Node], _Labels, _Labels]:
    """Find the number of nodes, each node, and the names in ``.l`` lines and in comments."""
    count, node = 0, None
    nodes: dict[int, _Node] = {}
    labels: _Labels = {}
    remarks: _Labels = {}
    for number, whole in enumerate(text.split("\n"), 1):
        if named := re.fullmatch(r"#\s*(\d{1,9})\s*=\s*(\S+)", whole.strip()):
            remarks.setdefault(int(named[1]), (named[2], number))
        if not (line := " ".join(whole.partition("#")[0].strip(" \t,;").split())):
            continue
        if line.startswith(".e"):
            if re.search(r"(?m)^\s*\.[vn]\s", "\n".join(text.split("\n")[number:])):
                raise ParseError("nodes follow this end mark; keep one network", source, number)
            break
        if not count and (match := re.fullmatch(r"\.v (\d{1,9})", line)):
            check_count(count := int(match[1]), source, number)
        elif match := re.fullmatch(r"\.l (\d{1,9}) ?(.*)", line):
            if match[2] and labels.setdefault(int(match[1]), (match[2], number))[0] != match[2]:
                lines = f"lines {labels[int(match[1])][1]} and {number}"
                raise ParseError(f"node {match[1]} has two labels, on {lines}", source, number)
        elif re.fullmatch(r"\.n( \d{1,9}){2,}", line):
            index, size, *regulators = map(int, line.split()[1:])
            if size != len(regulators) or not all(0 < i <= count for i in (index, *regulators)):
                reason = f"expected a node, a count and that many regulators, from 1 to {count}"
                raise ParseError(reason, source, number)
            node = _Node(number, regulators, [])
            if nodes.setdefault(index, node) is not node:
                lines = f"lines {nodes[index].line} and {number}"
                raise ParseError(f"node {index} is defined twice, on {lines}", source, number)
        elif node and re.fullmatch(rf"[01\-]{{{len(node.regulators)}}}[01]", line.replace(" ", "")):
            node.entries.append(Entry(line.replace(" ", "")[:-1], line[-1], number))
        else:
            row = f"{len(node.regulators)} of 0, 1 or -, then 0 or 1" if node else "'.n 1 2 3 4'"
            raise ParseError(f"expected a line of a .cnet file: {row}", source, number, 1)
    return count, nodes, labels, remarks


def _names(count: int, labels: _Labels, source: str) -> dict[int, str]:
    numbers: dict[str, int] = {}
    for index in range(1, count + 1):
        name = labels[index][0] if index in labels else f"x{index}"
        if (first := numbers.setdefault(name, index)) != index:
            reason = f"nodes {first} and {index} are both labelled '{name}'; tell them apart"
            raise ParseError(reason, source, (labels.get(index) or labels[first])[1])
    return {index: name for name, index in numbers.items()}
