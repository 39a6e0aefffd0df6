"""Rule fitting by definition: write out every candidate, and run every state."""

import itertools

import naive


def candidates(regulators, grammar):
    """Yield each rule's text, with the sign of each regulator that it reads."""
    for size in (1, 2, 3):
        for names in itertools.combinations(regulators, size):
            for signs in itertools.product((1, -1), repeat=size):
                read = dict(zip(names, signs, strict=True))
                literals = [name if sign > 0 else f"!{name}" for name, sign in read.items()]
                texts = {" & ".join(literals), " | ".join(literals)}
                if size == 3:
                    for outer in literals[2:] if grammar == "paper" else literals:
                        x, y = (literal for literal in literals if literal != outer)
                        texts |= {f"({x} & {y}) | {outer}", f"({x} | {y}) & {outer}"}
                for text in sorted(texts):
                    yield text, read


def is_input(rules, node):
    copy = naive.function_of(rules[node])
    return all(copy(values) == values[node] for values in naive.assignments(list(rules)))


def search(rules, wanted, size=1, grammar="complete", nodes=None, allow=lambda node, signs: True):
    """Return the four counts, and the repairs as tuples of (node, rule)."""
    names, free, states = list(rules), naive.free(rules), list(naive.states(rules))
    values = [dict(zip(names, map(int, state), strict=True)) for state in states]
    old = [naive.step(rules, state) for state in states]
    moves = {a: b for cycle in wanted for a, b in zip(cycle, cycle[1:] + cycle[:1], strict=True)}
    options = []
    for node in nodes or [node for node in free if not is_input(rules, node)]:
        options.append(
            [
                (node, text, [str(naive.function_of(text)(v)) for v in values])
                for text, signs in candidates([name for name in free if name != node], grammar)
                if allow(node, signs)
            ]
        )
    counts, repairs = [0, 0, 0, 0], set()
    for chosen in itertools.combinations(options, size):
        for edits in itertools.product(*chosen):
            after = old
            for node, _, column in edits:
                i = names.index(node)
                after = [s[:i] + bit + s[i + 1 :] for s, bit in zip(after, column, strict=True)]
            table = dict(zip(states, after, strict=True))
            counts[0] += 1
            if any(table[a] != b for a, b in moves.items()):
                continue
            counts[1] += 1
            if any(a == b and a not in moves for a, b in table.items()):
                continue
            counts[2] += 1
            image = set(states)
            while (smaller := {table[state] for state in image}) != image:
                image = smaller
            if image == set(moves):
                counts[3] += 1
                repairs.add(tuple((node, text) for node, text, _ in edits))
    return tuple(counts), repairs


def changes(rules, new):
    """Count the arcs added, removed or changed in sign, and list those that are reversed."""
    before, after = naive.arcs(rules), naive.arcs({**rules, **new})
    differing = [arc for arc in {*before, *after} if before.get(arc) != after.get(arc)]
    return len(differing), {a for a in differing if before.get(a, 0) * after.get(a, 0) == -1}


def drift(rules, new):
    before, after = naive.attractors(rules), naive.attractors({**rules, **new})
    moved = sum(abs(before.get(cycle, 0) - after.get(cycle, 0)) for cycle in {*before, *after})
    return moved / 2 / sum(before.values())


def classes(rules):
    """Count the update digraphs, and those without a limit cycle, by trying every schedule."""
    free, arcs = naive.free(rules), list(naive.arcs(rules))
    schedules = {}
    for levels in itertools.product(range(len(free)), repeat=len(free)):
        level = dict(zip(free, levels, strict=True))
        schedules[tuple(level[a] < level[b] for a, b in arcs)] = level
    clear = 0
    for level in schedules.values():
        blocks = [[node for node in free if level[node] == k] for k in range(len(free))]
        clear += all(len(cycle) == 1 for cycle in naive.attractors(rules, blocks))
    return len(schedules), clear
