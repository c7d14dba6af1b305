"""Decide where a drone that carries a cellular base station should hover."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .planning.place import place
    from .planning.placement import Placement
    from .planning.settings import Settings

__all__ = ["Placement", "Settings", "place"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the command's help does not wait for SciPy.
    if name in __all__:
        return getattr(import_module(f".planning.{name.lower()}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
