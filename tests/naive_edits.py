"""Edits by definition, on rules held as nested tuples, and told apart by their truth tables."""

import itertools

import naive

OTHER = {"&": "|", "|": "&"}


def random_tree(rng, names, operator=None, depth=2):
    """A literal such as ``"!a"``, or an operator with operands that do not have that operator."""
    if not depth or rng.random() < 0.3:
        return rng.choice(["", "!"]) + rng.choice(names)
    operator = OTHER.get(operator) or rng.choice("&|")
    operands = (random_tree(rng, names, operator, depth - 1) for _ in range(rng.choice([2, 2, 3])))
    return operator, *operands


def spell(tree):
    return tree if isinstance(tree, str) else "(" + f" {tree[0]} ".join(map(spell, tree[1:])) + ")"


def flip(literal):
    return literal[1:] if literal[0] == "!" else f"!{literal}"


def with_literals(tree, change):
    """Change the literals, numbered from the left. One that becomes None is dropped."""
    numbers = itertools.count()

    def visit(part):
        if isinstance(part, str):
            return change(next(numbers), part)
        operands = [new for new in map(visit, part[1:]) if new]
        return (part[0], *operands) if operands else None

    return visit(tree)


def swaps(tree):
    if not isinstance(tree, str):
        operator, *operands = tree
        yield OTHER[operator], *operands
        for i, operand in enumerate(operands):
            if i:  # As written, leaving the parser to say what that means.
                sides = (f" {operator} ".join(map(spell, x)) for x in (operands[:i], operands[i:]))
                yield "(" + f" {OTHER[operator]} ".join(sides) + ")"
            for new in swaps(operand):
                yield operator, *operands[:i], new, *operands[i + 1 :]


def edits(tree, node, free):
    """Yield the size and the text of every edit."""
    literals = []
    with_literals(tree, lambda _, literal: literals.append(literal.lstrip("!")))
    places = [{i} for i, name in enumerate(literals) if name in free]
    places += [{i for i, name in enumerate(literals) if name == other} for other in free]
    for place, change in itertools.product(places, (flip, lambda _: None)):
        if new := with_literals(tree, lambda i, x, p=place, f=change: f(x) if i in p else x):
            yield 1, spell(new)
    yield from ((1, spell(new)) for new in swaps(tree))
    others = [name for name in free if name != node]
    for size in (1, 2):
        for names in itertools.combinations(others, size):
            for term in itertools.product(*((name, f"!{name}") for name in names)):
                for outer, inner in itertools.product("&|", repeat=2):
                    yield size, spell((outer, tree, (inner, *term)))


def table(rules, text):
    function = naive.function_of(text)
    states = (dict(zip(rules, map(int, state), strict=True)) for state in naive.states(rules))
    return tuple(int(function(values)) for values in states)


def functions(trees, node):
    """Map each function that an edit gives to the size and text of the smallest such edit."""
    rules = {name: spell(tree) for name, tree in trees.items()}
    found, old = {}, table(rules, rules[node])
    for size, text in edits(trees[node], node, naive.free(rules)):
        if (new := table(rules, text)) != old and len(set(new)) > 1:
            found.setdefault(new, (size, text))
    return found
