"""The dependencies that are left out where they have no wheel."""

from __future__ import annotations

import importlib.util

from boolsift.errors import BoolsiftError


def has_aeon() -> bool:
    """Tell whether biodivine-aeon is installed, without loading it."""
    return importlib.util.find_spec("biodivine_aeon") is not None


def require_aeon(feature: str) -> None:
    """Say that `feature`, the subject of a sentence, cannot work without biodivine-aeon."""
    if not has_aeon():
        raise BoolsiftError(
            f"{feature} needs biodivine-aeon, which is not installed; run: pip install "
            "biodivine-aeon (on Linux for ARM that builds it from source, and needs Rust)"
        )
