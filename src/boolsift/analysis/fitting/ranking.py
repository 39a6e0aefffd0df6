from boolsift.analysis.fitting.results import Fit
from boolsift.runtime.budget import Budget
from boolsift.runtime.chunks import Runner


def rank_repairs(runner: Runner, fit: Fit, rank: int | None, seed: int, budget: Budget) -> Fit:
    return fit
