"""The figures of a verdict on every schedule."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from matplotlib.colors import ListedColormap
from matplotlib.ticker import MaxNLocator

from boolsift.analysis.schedules.proof import Proof, Witness
from boolsift.model.network import Network
from boolsift.report.blocks import plural
from boolsift.report.figures import sheet as s
from boolsift.report.figures.panel import Panel, panel
from boolsift.report.views.proof import varying

_MOST_NODES = 60
_MOST_STATES = 100


def witness_cycle(sheet: s.Sheet, network: Network, witness: Witness) -> None:
    changing, blocks = set(varying(network, witness.states)), witness.schedule.blocks
    placed = [(n, i) for i, block in enumerate(blocks, 1) for n in block if n in changing]
    rows, states = placed[:_MOST_NODES], witness.states[:_MOST_STATES]
    names = [s.label(node) + f" (block {i})" * (len(blocks) > 1) for node, i in rows]
    sheet.legend([("on", s.BLUE), ("off", s.PALE)])
    left = s.MARGIN + s.inches(names) + 0.15
    axes = sheet.axes(left, min(s.WIDTH - 0.3 - left, 0.6 * len(states)), 0.22 * len(rows))
    values = [[int(state[network.position[node]]) for state in states] for node, _ in rows]
    colours = ListedColormap([s.PALE, s.BLUE])
    axes.pcolormesh(values, cmap=colours, vmin=0, vmax=1, edgecolors="white", linewidth=0.8)
    axes.invert_yaxis()
    axes.set_yticks([i + 0.5 for i in range(len(rows))], names)
    ticks = range(0, len(states), 1 + len(states) // 25)
    axes.set_xticks([step + 0.5 for step in ticks], [str(step) for step in ticks])
    axes.tick_params(length=0)
    axes.set_xlabel("Step")
    sheet.y += 0.22 * len(rows) + 0.55
    update = f"a schedule of {len(blocks)} blocks" if len(blocks) > 1 else "synchronous update"
    note = f"A limit cycle of {len(witness.states):,} states under {update}."
    if still := len(network.nodes) - len(placed):
        note += f" Left out: {plural(still, 'node')} that the cycle does not change."
    if len(rows) < len(placed) or len(states) < len(witness.states):
        note += f" Showing {len(rows)} of its {len(placed):,} nodes, for {len(states)} steps."
    sheet.note(note)


def settling(sheet: s.Sheet, proof: Proof) -> None:
    if not proof.settled:
        raise s.NothingToDraw("No node was proven to settle, and no limit cycle is at hand.")
    by_step, total = Counter(proof.settled.values()), len(proof.network.free)
    steps = range(max(by_step) + 2)
    resting = [sum(n for step, n in by_step.items() if step <= now) for now in steps]
    axes = sheet.axes(0.8, s.WIDTH - 1.1, 2.2)
    axes.fill_between(steps, resting, step="post", color=s.SKY)
    axes.axhline(total, color=s.MUTED, linestyle="--", linewidth=0.8)
    axes.set(xlim=(0, steps[-1]), ylim=(0, total * 1.05), xlabel="Step", ylabel="Nodes at rest")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    sheet.y += 2.75
    sheet.note(
        "Proven for every schedule and every start; a run may settle sooner. The dashed line is "
        f"at the model's {plural(total, 'free node')}."
        + " The rest are undecided."
        * (not proof.cycle_free)
    )


def proof_panels(proof: Proof) -> Iterator[Panel]:
    name = proof.network.name
    if proof.witness:
        caption = "A row is a node, in the order of updating; a column is one state of the cycle."
        yield panel(
            f"A limit cycle of {name}", caption, witness_cycle, proof.network, proof.witness
        )
    else:
        caption = "The nodes that have stopped changing for good by each step, at the least."
        yield panel(f"How {name} settles under every schedule", caption, settling, proof)
