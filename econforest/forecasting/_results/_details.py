"""What a backtest adds to a comparison of forecasts, and its form in a file."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from econforest._storage import decode_index, decode_label, encode_index, encode_label
from econforest.forecasting._design import LATER_SETTINGS
from econforest.forecasting._execution import Extras

Tables = dict[tuple[Any, ...], pd.DataFrame]


@dataclass(frozen=True, eq=False)
class Details:
    """All of a run but its forecasts and outcomes."""

    settings: dict[str, Any]
    description: dict[str, str]
    """The head of the summary."""
    notes: list[str]
    failures: list[tuple[str, int, str, str]]
    tables: Tables
    """By kind, then by model and horizon where these apply."""
    reused: int = 0
    cautions: Sequence[str] = ()
    """The notes that change how the results read, which a summary puts first."""
    nested: Sequence[tuple[str, str]] = ()
    """Pairs of a model and one that is a special case of it."""
    choices: Mapping[str, Mapping[int, list[dict[str, Any]]]] = field(default_factory=dict)
    """By model and horizon, the settings that were chosen for each forecast."""
    periods_to_come: Mapping[int, int] = field(default_factory=dict)
    """By horizon, the target dates after the sample. Where that is not said, there are h."""
    vintages: Mapping[int, list[str]] = field(default_factory=dict)
    """By horizon, the vintage behind each forecast of a study in real time."""


def encode(details: Details, tables: Tables) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """Split the details, and some more tables, into a JSON document and arrays."""
    tables = tables | details.tables
    lags = [[encode_label(name), lag] for name, lag in details.settings["publication_lags"].items()]
    document = {
        "settings": details.settings | {"publication_lags": lags},
        "description": details.description,
        "notes": details.notes,
        "cautions": details.cautions,
        "nested": details.nested,
        "choices": details.choices,
        "periods_to_come": details.periods_to_come,
        "vintages": details.vintages,
        "failures": details.failures,
        "tables": [
            {"key": key, "index": encode_index(table.index), "columns": encode_index(table.columns)}
            for key, table in tables.items()
        ],
    }
    return document, {f"table_{n}": table.to_numpy() for n, table in enumerate(tables.values())}


def decode(document: dict[str, Any], arrays: dict[str, np.ndarray]) -> Details:
    """Rebuild what `encode` split, with the further tables among the details' own."""
    if len(document["tables"]) != len(arrays):
        raise ValueError("its tables and arrays differ in number")
    settings = document["settings"]
    later = LATER_SETTINGS | asdict(Extras())
    settings |= {name: value for name, value in later.items() if name not in settings}
    settings |= {name: tuple(value) for name, value in settings.items() if isinstance(value, list)}
    settings["publication_lags"] = {
        decode_label(name): lag for name, lag in settings["publication_lags"]
    }
    tables = {
        tuple(table["key"]): pd.DataFrame(
            arrays[f"table_{n}"], decode_index(table["index"]), decode_index(table["columns"])
        )
        for n, table in enumerate(document["tables"])
    }
    failures = [(name, h, origin, reason) for name, h, origin, reason in document["failures"]]
    description, notes = dict(document["description"]), list(document["notes"])
    cautions = list(document.get("cautions", []))
    nested = [(larger, smaller) for larger, smaller in document.get("nested", [])]
    choices = {name: _by_horizon(each) for name, each in document.get("choices", {}).items()}
    to_come = _by_horizon(document.get("periods_to_come", {}))
    vintages = _by_horizon(document.get("vintages", {}))
    return Details(
        settings,
        description,
        notes,
        failures,
        tables,
        0,
        cautions,
        nested,
        choices,
        to_come,
        vintages,
    )


def _by_horizon(stored: dict[str, Any]) -> dict[int, Any]:
    return {int(h): value for h, value in stored.items()}
