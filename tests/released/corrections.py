"""Where today's boolsift differs from a release on purpose, and why.

A path is the one that a failing test prints, and covers all that lies below it. A ``*`` stands for
any text. Only the correction of a wrong result belongs here: a name, a flag or a key never goes.

    ("0.1.0/answers/screen-async/json/interventions/*/score", "it was rounded to a grid"),
"""

CORRECTIONS: list[tuple[str, str]] = [
    (
        "0.1.0/checkpoints/schedules-sampled/json/attractors/*/basin_interval",
        "a mean over few classes had no interval, or a narrow one",
    ),
    (
        "0.1.0/checkpoints/fit/chunks/computed",
        "proofs under every schedule are a stage of their own; every stored chunk is reused",
    ),
    *(
        (f"*/attributes/*/{figure}/{method}", "pandas took a share for a list; it still unpacks")
        for figure in ("phenotype_shares/*", "oscillation")
        for method in ("__len__", "__iter__")
    ),
    *(
        (
            f"0.2.0/*/check-sampled/json/conditions/{row}/*/{phenotype}",
            "a sampled share was called exactly 0 or 1 if the attractors kept as examples agreed",
        )
        for row, phenotype in [
            (0, "Apoptosis"),
            (1, "Apoptosis"),
            (1, "Drug_Resistance"),
            (1, "Senescence"),
        ]
    ),
]
