"""Cluster the frames of a simulation by the structure of a solute and its solvent shell.

The public interface is `cluster`, its `Result`, and `InputError`. Every submodule is internal.
"""

from typing import TYPE_CHECKING, Any

from solvclust.errors import InputError

if TYPE_CHECKING:
    from solvclust.api import Result, cluster

__all__ = ["InputError", "Result", "cluster"]


def __getattr__(name: str) -> Any:
    # On first use, so that the command and the workflow's jobs start without the compiler.
    if name not in __all__:
        raise AttributeError(f"module 'solvclust' has no attribute {name!r}")
    from solvclust import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
