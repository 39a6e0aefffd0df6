"""Fit the views' advice, which is written for one command in a terminal, to another reader."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from boolsift.report.blocks import Block, Code, Note, Text

_SHARED = "time-limit seed keep max-drift avoid promote"
_OWN = "max-circuits targets exclude size limit allow-lost-cycles erase prior max-rules rank engine"
_OF_ANALYZE = {*_SHARED.split(), "fix", "phenotype", "json", "csv"}
_IN_PYTHON = {
    flag: flag.replace("-", "_") for flag in f"{_SHARED} {_OWN} sample samples".split()
} | {
    "fix": "Network.fix",
    "phenotype": "Network.with_phenotypes",
    "json": "to_dict()",
    "csv": "to_frame()",
    "node": "the nodes argument",
    "keep-cycle": "keep_cycles",
    "drop-fixed-point": "drop_fixed_points",
    "checkpoint": "checkpoint",
    "scheduler": "executor",
}
_FLAG = re.compile(r"(?<![^\s(])--([a-z]+(?:-[a-z]+)*)\b")


@dataclass(frozen=True)
class Wording:
    """For a reader in Python, or else of a command; `stage` is the command behind a section."""

    python: bool
    stage: str | None = None

    def text(self, text: str) -> str:
        foreign = [flag for flag in _FLAG.findall(text) if flag in _IN_PYTHON.keys() - _OF_ANALYZE]
        if self.stage and foreign:
            function = "census" if self.stage == "schedules" else self.stage
            home = f"boolsift.{function}" if self.python else f"the command boolsift {self.stage}"
            text += f" (For {' and '.join(f'--{flag}' for flag in foreign)}, use {home}.)"
        if self.python:
            text = text.replace("see -o or --json", "see --json")
            text = _FLAG.sub(lambda match: _IN_PYTHON.get(match[1], match[0]), text)
        return text

    def blocks(self, blocks: Iterable[Block]) -> list[Block]:
        """Drop the pointers to rows that a terminal leaves out: each table here says its own."""
        return [
            replace(block, text=self.text(block.text))
            if isinstance(block, Text | Note | Code)
            else block
            for block in blocks
            if not (isinstance(block, Text) and "csv" in _FLAG.findall(block.text))
        ]
