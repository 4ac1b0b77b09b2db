"""Pickles of earlier releases whose classes have since changed their attributes.

A class's `__setstate__` passes the pickled attributes, its *state*, through a function here.
"""

from collections.abc import Callable
from typing import Any

State = dict[str, Any]


def operator_state(state: State, exponent_type: Callable[..., Any]) -> State:
    """Today's state of an `Operator`. Release 8011cd2 held the exponent's three parts apart."""
    if "_tables" not in state:
        return state
    state = dict(state)
    tables = state.pop("_tables")
    offset = state.pop("_offset")
    slack = state.pop("_slack")
    state["exponent"] = exponent_type(tables.items(), offset, slack)
    return state


def rate_of_circuit_noise(state: State) -> float | None:
    """The p of a `Noise` that is today a `CircuitNoise`, or None for any other `Noise`.

    Release 8011cd2 had no `CircuitNoise`, and marked a `Noise` with the family "circuit".
    """
    if not state["_family"]:
        return None
    family, p = state["_family"]
    return float(p) if family == "circuit" else None
