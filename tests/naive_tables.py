"""The verdicts on a table of experiments, by following every state."""

import naive
import naive_async

_ERROR = 1e-7


def ends(rules, fix, start, update, rates=None):
    """Map each attractor in reach to its probability. `update` is "async", or blocks, or None."""
    rules = rules | {node: str(value) for node, value in fix.items()}
    if update == "async":
        return naive_async.fate(rules, None, start, rates)[0]
    return naive.shares(rules, start or {"*": "random"}, update)


def verdicts(rules, rows, start=None, update=None, rates=None):
    """Each row has a `fix`, perhaps a `start`, and a `claim`: a kind, an expression and bounds."""
    solved, found = {}, []

    def reached(fix, own):
        if (key := repr((fix, own))) not in solved:
            solved[key] = ends(rules, fix, own, update, rates)
        return solved[key]

    for row in rows:
        kind, text, *bounds = row["claim"]
        shares = reached(row["fix"], row.get("start", start))
        truths = [naive.truths(rules, states, text) for states in shares]
        share = naive.share_of(rules, shares, text)
        if kind in ("up", "down"):
            change = share - naive.share_of(rules, reached({}, start), text)
            found.append((change if kind == "up" else -change) > _ERROR)
        elif kind == "range":
            found.append(bounds[0] / 100 - _ERROR <= share <= bounds[1] / 100 + _ERROR)
        elif kind == "never":
            found.append(not any(map(any, truths)))
        else:
            found.append((all if kind == "always" else any)(map(all, truths)))
    return [bool(verdict) for verdict in found]


def as_table(rows):
    def expect(kind, text, *bounds):
        if kind == "range":
            return f"{text} {bounds[0]}-{bounds[1]}%"
        return f"{text} {kind}" if kind in ("up", "down") else f"{kind} {text}"

    return [
        {
            "name": f"r{number}",
            "fix": row["fix"],
            "from": ",".join(f"{node}={p}" for node, p in row.get("start", {}).items()),
            "expect": expect(*row["claim"]),
        }
        for number, row in enumerate(rows)
    ]


def random_row(rng, nodes):
    kind = rng.choice(["always", "always", "never", "sometimes", "up", "down", "range"])
    named = kind in ("up", "down", "range")
    text = rng.choice(nodes) if named else naive.random_rule(rng, nodes, 1)
    bounds = rng.choice([(0, 31), (21, 71), (61, 100)]) if kind == "range" else ()
    fix = {node: rng.randrange(2) for node in rng.sample(nodes, rng.choice([0, 1, 1, 2]))}
    own = {"start": {rng.choice(nodes): 1, "*": rng.choice([0, "random"])}}
    return {"fix": fix, "claim": (kind, text, *bounds), **(own if rng.random() < 0.2 else {})}
