"""Resume a checkpoint that was begun before a model had all of today's default phenotypes."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, TypeVar

from boolsift.errors import OtherJob, warn
from boolsift.model.network import Network
from boolsift.options import option

R = TypeVar("R")


def as_begun(analysis: Callable[..., R]) -> Callable[..., R]:
    """If a checkpoint is another job's, try it again without the `Network.level_readouts`.

    Releases up to 0.2.0 did not take those for phenotypes, and a job includes its phenotypes.
    """

    @functools.wraps(analysis)
    def run(*arguments: Any, **options: Any) -> R:
        try:
            return analysis(*arguments, **options)
        except OtherJob:
            dropped: dict[str, None] = {}

            def older(given: Any) -> Any:
                if not isinstance(given, Network):
                    return given
                new = Network(given.intact_rules, annotations=given.annotations).level_readouts
                dropped.update(dict.fromkeys(name for name in new if name in given.phenotypes))
                kept = {name: rule for name, rule in given.phenotypes.items() if name not in new}
                return given.with_phenotypes(kept)

            retried = list(map(older, arguments)), {k: older(v) for k, v in options.items()}
            if not dropped:
                raise
        result = analysis(*retried[0], **retried[1])
        warn(
            f"the work goes on as its checkpoint began, without {', '.join(dropped)} among the "
            f"phenotypes; to have them, give {option('checkpoint')} another file"
        )
        return result

    return run
