"""Compare what a release produced with what boolsift produces today, which may add to it."""

import json
import math
from fnmatch import fnmatchcase

from released.corrections import CORRECTIONS

PROSE = {"notes", "reason", "ranked_by", "skipped", "engine", "version", "assumptions"}
"""Wording, and the choice of engine, may change."""
DRAWN = {"schedules", "holding", "holding_interval"}
"""These parts of a screen's `robustness` come from random schedules, even if all else is exact."""
TABLES = {"fix", "held", "rules", "removed", "by_node"}
TABLES |= {"by_cycle_count", "cycle_count_shares", "cycle_count_intervals"}
"""Their keys are data, so that one more would be another answer."""
QUESTION = {"format_version", "nodes", "free_nodes", "update", "held", "times", "provenance"}
"""These say what was asked, so they stay even in a sampled result."""
SAMPLING = {"samples", "runs", "effective_samples", "stopped_by"}
"""These, like intervals, turn null when an answer becomes exact or complete."""
INTERVALS = {
    "share": "interval",
    "shares": "intervals",
    "phenotype_shares": "phenotype_intervals",
    "cycle_count_shares": "cycle_count_intervals",
    "cycle_free_share": "cycle_free_interval",
}
"""Where a figure has its interval, if not under its own name and `_interval` or `_intervals`."""
LISTS = {"attractors": ("pattern", "states"), "conditions": ("name", "fix")}
LISTS |= {"interventions": ("fix", "drugs")}
"""The keys that identify an item of each list, whose order may follow sampled figures."""
WIDENING = 2
"""One 95% interval in twenty misses. At twice the width, two honest ones all but always meet."""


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
    """Yield the differences between JSON results.

    Exact values must stay. In a sampled or incomplete result the keys and types must stay, and the
    figures must agree within their intervals. With `same_draws`, as when both results come from one
    checkpoint, sampled figures must be equal too.
    """
    if isinstance(old, dict) and isinstance(new, dict):
        if path.rpartition("/")[2] in TABLES and (extra := sorted(new.keys() - old.keys())):
            yield path, f"has gained {extra}"
        loose = _loose_keys(old, new, same_draws)
        if _approximate(old) and not same_draws:
            yield from contradicted(old, new, path)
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
    if old is None or (new is None and ("interval" in path or key in SAMPLING)):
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


def contradicted(old, new, path):
    """Yield where a result contradicts a sampled or incomplete one, or knows less than it did."""
    settled = {key: True for key in ("exact", "complete") if old.get(key) is True}
    if old.get("verdict") in ("pass", "fail"):
        settled["verdict"] = old["verdict"]
    yield from missing(settled, new, path)
    for key in old.keys() & new.keys():
        place, spans = f"{path}/{key}", [_intervals(result, key) for result in (old, new)]
        if spans[0] is not ... and spans[1] is not ...:
            yield from _strayed(old[key], new[key], *spans, place)
        elif key == "untreated" and isinstance(old[key], dict) and isinstance(new[key], dict):
            yield from contradicted(old[key], new[key], place)
        elif key in LISTS and isinstance(old[key], list) and isinstance(new[key], list):
            items = {_identity(item, key): item for item in new[key]}
            for i, item in enumerate(old[key]):
                if (twin := items.get(_identity(item, key))) is not None:
                    yield from contradicted(item, twin, f"{place}/{i}")
                elif key != "attractors" or old.get("complete"):  # Other runs meet other ones.
                    yield f"{place}/{i}", "is gone"


def _intervals(result, key):
    """Return the intervals of a figure, None if it is exact, or ``...`` if it is not a figure."""
    if "times" in result or "time_to_reach" in result:  # A time course keeps them all in one place.
        curves = key in ("activity", "phenotypes", "reached")
        return (result.get("intervals") or {}).get(key) if curves else ...
    names = (INTERVALS.get(key), f"{key}_interval", f"{key}_intervals")
    return next((result[name] for name in names if name in result), ...)


def _strayed(old, new, old_span, new_span, path):
    """Compare figures, or dicts or lists of them, whose intervals are nested in the same way."""
    if isinstance(old, list) and isinstance(new, list):
        nested = (old, new, old_span, new_span)
        old, new, old_span, new_span = (dict(enumerate(each or ())) for each in nested)
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old.keys() & new.keys():
            spans = ((span or {}).get(key) for span in (old_span, new_span))
            yield from _strayed(old[key], new[key], *spans, f"{path}/{key}")
    elif _kind(old) == _kind(new) == "number":
        (low, high), (new_low, new_high) = _widened(old, old_span), _widened(new, new_span)
        if new_low > high or new_high < low:
            yield path, f"was {old!r} in {old_span}, is {new!r} in {new_span}"
        elif old_span is None and new_span is not None:
            yield path, "was exact, is sampled"


def _widened(figure, interval):
    low, high = interval or (figure, figure)
    return figure - WIDENING * (figure - low) - 1e-9, figure + WIDENING * (high - figure) + 1e-9


def _identity(item, key):
    return json.dumps([item.get(name) for name in LISTS[key]], sort_keys=True)


def _approximate(result):
    return result.get("exact") is False or result.get("complete") is False


def _loose_keys(old, new, same_draws):
    """The keys of a result whose values are not promised."""
    loose = PROSE | {key for key, value in old.items() if "interval" in key and not _null(value)}
    if "assumptions" in old:  # Beside this key, the start is given as a sentence.
        loose |= {"start"}
    if not same_draws:
        if _approximate(old):
            loose |= old.keys() - QUESTION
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
