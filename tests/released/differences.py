"""Compare what a release produced with what boolsift produces today, which may add to it."""

import json
import math
from fnmatch import fnmatchcase

from released.corrections import CORRECTIONS

PROSE = {"notes", "reason", "ranked_by", "skipped", "engine", "version"}
"""Wording, and the choice of engine, may change."""
DRAWN = {"schedules", "holding", "holding_interval"}
"""These parts of a screen's `robustness` come from random schedules, even if all else is exact."""
TABLES = {"fix", "held", "rules", "removed", "by_node"}
TABLES |= {"by_cycle_count", "cycle_count_shares", "cycle_count_intervals"}
"""Their keys are data, so that one more would be another answer."""


def uncorrected(differences, corrections=CORRECTIONS):
    return [
        f"{path}: {what}"
        for path, what in differences
        if not any(fnmatchcase(f"{path}/", f"{pattern}/*") for pattern, _ in corrections)
    ]


def missing(old, new, path):
    """Yield each path and value of nested dicts that `new` lacks."""
    if not (isinstance(old, dict) and isinstance(new, dict)):
        if old != new:
            yield path, f"was {old!r}, is {new!r}"
        return
    for key, value in old.items():
        if key in new:
            yield from missing(value, new[key], f"{path}/{key}")
        else:
            yield f"{path}/{key}", "is gone"


def changed(old, new, path, *, same_draws=False):
    """Yield the differences between JSON results: exact values, and the shape of the rest.

    With `same_draws`, as when they come from a checkpoint, sampled figures must agree too.
    """
    if isinstance(old, dict) and isinstance(new, dict):
        if path.rpartition("/")[2] in TABLES and (extra := sorted(new.keys() - old.keys())):
            yield path, f"has gained {extra}"
        loose = _loose_keys(old, new, same_draws)
        for key, value in old.items():
            place = f"{path}/{key}"
            if key not in new:
                yield place, "is gone"
            elif key in loose:
                yield from reshaped(value, new[key], place)
            elif key == "rules" and "grammar" in old:
                ordered = (sorted(r, key=_spelling) for r in (value, new[key]))
                yield from changed(*ordered, place, same_draws=same_draws)
            else:
                yield from changed(value, new[key], place, same_draws=same_draws)
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            yield path, f"had {len(old)} items, has {len(new)}"
        for i, pair in enumerate(zip(old, new, strict=False)):
            yield from changed(*pair, f"{path}/{i}", same_draws=same_draws)
    elif _kind(old) != _kind(new) or not (old == new or _close(old, new)):
        yield path, f"was {old!r}, is {new!r}"


def reshaped(old, new, path):
    """Yield the keys that are gone and the types that differ. Lists may have any length."""
    key = path.rpartition("/")[2]
    if old is None or (new is None and "interval" in path):  # An exact figure has no interval.
        return
    if _kind(old) != _kind(new):
        yield path, f"was {_kind(old)}, is {_kind(new)}"
    elif isinstance(old, list) or (isinstance(old, dict) and key in TABLES):
        olds, news = (list(x.values()) if isinstance(x, dict) else x for x in (old, new))
        for i, item in enumerate(news if olds else ()):
            # Items differ in which of their values are null, so any released one may be the model.
            if all(any(reshaped(model, item, path + "/")) for model in olds):
                yield from reshaped(olds[0], item, f"{path}/{i}")
    elif isinstance(old, dict):
        for name, value in old.items():
            if name in new:
                yield from reshaped(value, new[name], f"{path}/{name}")
            else:
                yield f"{path}/{name}", "is gone"


def _loose_keys(old, new, same_draws):
    """The keys of a result whose values are not promised."""
    loose = PROSE | {key for key, value in old.items() if "interval" in key and not _null(value)}
    if not same_draws:
        if old.get("exact") is False:
            loose |= old.keys() - {"format_version", "nodes", "free_nodes", "update", "provenance"}
        if "holding" in old:
            loose |= DRAWN
        if old.get("update") == "async" and "settled_at" in old:  # One random run.
            loose |= {"states", "settled_at", "period", "provenance"}
    if old.get("provenance", {}).get("engine") == "pipeline":  # Its later stages may do otherwise.
        loose |= {"reduce", "schedules", "fit", "screen"}
    if "grammar" in old and old.get("rules"):  # These follow the ranking of the repairs.
        order = [[_spelling(repair) for repair in fit.get("rules", ())] for fit in (old, new)]
        loose |= {"after", "carried"} if order[0] != order[1] else set()
    return loose


def _null(value):
    return all(map(_null, value.values())) if isinstance(value, dict) else value is None


def _spelling(repair):
    return json.dumps(repair.get("rules"), sort_keys=True)


def _close(old, new):
    """Solved probabilities depend on the order of a sum in their last digits."""
    return isinstance(old, float) and math.isclose(old, new, rel_tol=1e-9, abs_tol=1e-9)


def _kind(value):
    return "number" if type(value) in (int, float) else type(value).__name__
