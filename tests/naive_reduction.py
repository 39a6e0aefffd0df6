"""The definitions of preserved attractors and of drift, on whole transition tables."""

from fractions import Fraction

import naive


def projected(rules, nodes):
    """List each attractor as (its course over `nodes`, its share), the largest share first."""
    order, total = list(rules), 2 ** len(naive.free(rules))
    found = []
    for cycle, basin in naive.attractors(rules).items():
        seen = ["".join(state[order.index(node)] for node in nodes) for state in cycle]
        course = min(tuple(seen[i:] + seen[:i]) for i in range(len(seen)))
        found.append((course, Fraction(basin, total)))
    return sorted(found, key=lambda pair: -pair[1])


def compare(rules, other):
    """Return the lengths of the lost attractors, those of the gained ones, and the drift."""
    shared = [node for node in rules if node in other]
    waiting = projected(other, shared)
    lost, distance, taken = [], 0, set()
    for course, share in projected(rules, shared):
        match = next((pair for pair in waiting if pair[0] == course), None)
        if match is None or course in taken:
            lost.append(len(course))
            distance += share
        else:
            taken.add(course)
            waiting.remove(match)
            distance += abs(share - match[1])
    distance += sum(share for _, share in waiting)
    return sorted(lost), sorted(len(course) for course, _ in waiting), float(distance / 2)
