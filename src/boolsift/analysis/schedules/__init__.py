"""Block-sequential update schedules: their classes, and the attractors of every class.

Two schedules are in one *class* when they have the same update digraph, and then they have the same
dynamics (Aracena, Goles, Moreira and Salinas 2009).
"""

from boolsift.analysis.schedules.counting import ClassCount, count_classes, count_schedules
from boolsift.analysis.schedules.digraphs import is_update_digraph, schedule_classes, update_digraph
from boolsift.analysis.schedules.results import Census, CensusAttractor, ClassRow
from boolsift.analysis.schedules.shares import (
    CycleFree,
    CycleShares,
    count_cycle_free,
    cycle_shares,
)

__all__ = [
    "Census",
    "CensusAttractor",
    "ClassCount",
    "ClassRow",
    "CycleFree",
    "CycleShares",
    "count_classes",
    "count_cycle_free",
    "count_schedules",
    "cycle_shares",
    "is_update_digraph",
    "schedule_classes",
    "update_digraph",
]
