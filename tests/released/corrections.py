"""Where today's boolsift differs from a release on purpose, and why.

A path is the one that a failing test prints, and covers all that lies below it. A ``*`` stands for
any text. Only the correction of a wrong result belongs here: a name, a flag or a key never goes.

    ("answers/screen-async/json/interventions/*/score", "it was rounded to a grid"),
"""

CORRECTIONS: list[tuple[str, str]] = [
    (
        "checkpoints/schedules-sampled/json/attractors/*/basin_interval",
        "a mean over few classes had no interval, or a narrow one",
    ),
    (
        "checkpoints/fit/chunks/computed",
        "proofs under every schedule are a stage of their own; every stored chunk is reused",
    ),
]
