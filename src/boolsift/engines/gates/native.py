"""Circuits as straight-line machine code, through llvmlite.

The code is written from wire numbers alone, so no text of a model can reach it. A circuit becomes a
row of *pieces*, each a function ``(source, target, scratch)`` of pointers into a tape's memory. One
call does one *half* of every vector, 512 lanes, which is the widest register there is.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import llvmlite.binding as llvm
from numba.core import codegen, config

from boolsift.engines.gates.circuit import Circuit, Gate
from boolsift.engines.gates.lanes import HALF, WORDS

_PIECE = 200
"""The operations in one piece. Longer ones spill more registers, and compile more slowly."""
_CUTS = 4
_TERNARY = "@llvm.x86.avx512.pternlog.q.512"


class Piece(NamedTuple):
    """The code at `address` lives for as long as its `engine` does."""

    address: int
    engine: Any


def pieces(circuit: Circuit) -> Iterator[Piece]:
    """Compile piece by piece, so that the caller can stop between two."""
    name, features = _processor()
    words = 8 if "+avx512f" in features else 4 if "+avx" in features else 2
    target = llvm.Target.from_triple(llvm.get_process_triple())
    for text in _functions(circuit, words):
        machine = target.create_target_machine(name, ",".join(features), opt=1, jit=True)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(text), machine)
        engine.finalize_object()
        yield Piece(engine.get_function_address("piece"), engine)


def _processor() -> tuple[str, list[str]]:
    """The name and features of the processor that numba compiles for."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = (getattr(config, key) for key in ("CPU_NAME", "CPU_FEATURES"))
    if features is None:
        features = codegen.get_host_cpu_features()
    return llvm.get_host_cpu_name() if name is None else name, features.split(",")


def _functions(circuit: Circuit, words: int) -> Iterator[str]:
    """The text of each piece, for registers of so many `words`."""
    first, ternary = circuit.size + 1, words == HALF
    gates = dict(enumerate(circuit.gates, first))
    reads = _cover(circuit) if ternary else {w: [x >> 1 for x in g] for w, g in gates.items()}
    outputs: dict[int, list[int]] = {}
    for i, literal in enumerate(circuit.outputs):
        outputs.setdefault(literal >> 1, []).append(i)
    order = [*reads, *(wire for wire in outputs if wire < first)]
    piece_of = {wire: at // _PIECE for at, wire in enumerate(order)}
    handed_on = {x for w in reads for x in reads[w] if x >= first and piece_of[x] != piece_of[w]}
    scratch = {wire: at for at, wire in enumerate(sorted(handed_on))}
    for at in range(0, len(order), _PIECE):
        function = _Function(words, scratch)
        for wire in order[at : at + _PIECE]:
            if wire >= first and ternary:
                function.ternary(wire, reads[wire], _table(gates, wire, reads[wire]))
            elif wire >= first:
                function.gate(wire, gates[wire])
            if wire in scratch:
                function.store("scratch", HALF * scratch[wire], 2 * wire)
            for i in outputs.get(wire, ()):
                function.store("target", WORDS * i, circuit.outputs[i])
        yield function.text()


def _cover(circuit: Circuit) -> dict[int, list[int]]:
    """Choose few gates to compute, each as any function of three wires: one AVX-512 instruction.

    This is the mapping to look-up tables by area flow (Mishchenko and others, 2007).
    """
    first = circuit.size + 1
    uses = [0] * (first + len(circuit.gates))
    for literal in (*circuit.outputs, *(literal for gate in circuit.gates for literal in gate)):
        uses[literal >> 1] += 1
    cuts = [[frozenset[int]()], *([frozenset([wire])] for wire in range(1, first))]
    flow = [0.0] * first
    for wire, gate in enumerate(circuit.gates, first):
        select, then, other = (cuts[literal >> 1] for literal in gate)
        joined = {cut for a in select for b in then for c in other if len(cut := a | b | c) <= 3}
        best = sorted(joined, key=lambda cut: (sum(flow[x] for x in cut), len(cut)))[:_CUTS]
        flow.append((1 + sum(flow[x] for x in best[0])) / max(1, uses[wire]))
        cuts.append([*best, frozenset([wire])])
    needed = {literal >> 1 for literal in circuit.outputs}
    for wire in reversed(range(first, len(cuts))):
        if wire in needed:
            needed |= cuts[wire][0]
    return {wire: sorted(cuts[wire][0]) for wire in sorted(needed) if wire >= first}


def _table(gates: Mapping[int, Gate], wire: int, cut: Sequence[int]) -> int:
    """A gate's truth table over the wires of a cut, of which the first is the highest bit."""
    known, stack = {0: 0, **dict(zip(cut, (0xF0, 0xCC, 0xAA), strict=False))}, [wire]
    while stack:
        gate = gates[stack[-1]]
        if missing := [literal >> 1 for literal in gate if literal >> 1 not in known]:
            stack += missing
        else:
            select, then, other = (known[literal >> 1] ^ -(literal & 1) for literal in gate)
            known[stack.pop()] = (select & then | ~select & other) & 0xFF
    return known[wire]


class _Function:
    """A piece in LLVM's assembly language. Narrow registers go through the half in a loop."""

    def __init__(self, words: int, scratch: Mapping[int, int]) -> None:
        self.words, self.scratch, self.type = words, scratch, f"<{words} x i64>"
        self.lines: list[str] = []
        self.names = {0: "zeroinitializer", 1: f"<{', '.join(['i64 -1'] * words)}>"}

    def gate(self, wire: int, gate: Gate) -> None:
        select, then, other = gate
        name = self._binary("and", self._read(select), self._read(then))
        if other:
            rest = self._binary("and", self._read(select ^ 1), self._read(other))
            name = self._binary("or", name, rest)
        self.names[2 * wire] = name

    def ternary(self, wire: int, cut: Sequence[int], table: int) -> None:
        padded = [*cut, *[cut[0] if cut else 0] * 2, 0][:3]
        operands = ", ".join(f"{self.type} {self._read(2 * x)}" for x in padded)
        self.names[2 * wire] = self._assign(f"call {self.type} {_TERNARY}({operands}, i32 {table})")

    def store(self, base: str, offset: int, literal: int) -> None:
        value, pointer = self._read(literal), self._pointer(base, offset)
        self.lines.append(f"store {self.type} {value}, {pointer}")

    def text(self) -> str:
        kind, body = self.type, "\n".join(self.lines)
        bases = ("source", "target", "scratch")
        arguments = ", ".join(f"{kind}* noalias %{base}0" for base in bases)
        moved = "\n".join(f"%{b} = getelementptr {kind}, {kind}* %{b}0, i64 %part" for b in bases)
        declared = f"declare {kind} {_TERNARY}({kind}, {kind}, {kind}, i32)"
        return f"""
            {declared if self.words == HALF else ""}
            define void @piece({arguments}) nounwind alignstack(64) {{
            entry:
                br label %loop
            loop:
                %part = phi i64 [0, %entry], [%next, %loop]
                {moved}
                {body}
                %next = add i64 %part, 1
                %more = icmp ult i64 %next, {HALF // self.words}
                br i1 %more, label %loop, label %end
            end:
                ret void
            }}"""

    def _read(self, literal: int) -> str:
        if literal not in self.names:
            wire = literal >> 1
            if literal & 1:
                name = self._binary("xor", self._read(literal ^ 1), self.names[1])
            else:
                at = self.scratch.get(wire)
                place = ("source", WORDS * (wire - 1)) if at is None else ("scratch", HALF * at)
                name = self._assign(f"load {self.type}, {self._pointer(*place)}")
            self.names[literal] = name
        return self.names[literal]

    def _pointer(self, base: str, offset: int) -> str:
        kind = self.type
        name = self._assign(f"getelementptr {kind}, {kind}* %{base}, i64 {offset // self.words}")
        return f"{kind}* {name}, align 8"

    def _binary(self, operation: str, left: str, right: str) -> str:
        return self._assign(f"{operation} {self.type} {left}, {right}")

    def _assign(self, expression: str) -> str:
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {expression}")
        return name
