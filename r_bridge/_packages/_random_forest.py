"""randomForest, and quantregForest on top of it."""

from collections.abc import Mapping
from typing import Any

from r_bridge._packages._ranger import r_mtry
from r_bridge._session import Code, Columns, RSeed, Script, vector

_R_NAMES = {"n_perm": "nPerm", "local_imp": "localImp"}


def grow_random_forest(
    script: Script, columns: Columns, options: Mapping[str, Any], seed: RSeed
) -> Code:
    """Seed R, and write the call that grows a forest on `x` and `y`."""
    settings = {_R_NAMES.get(name, name): value for name, value in options.items()}
    settings["mtry"] = r_mtry(settings.get("mtry"), columns)
    if isinstance(settings.get("sampsize"), float):
        # With a fraction R grows the right trees but stores them askew, and predict can crash.
        settings["sampsize"] = int(settings["sampsize"])
    script.need("randomForest", "4.6-14", "econforest")
    if "weights" in settings:
        script.need("randomForest", "4.7-1", "sample_weight")
    count_text_as_numbers(script, columns)
    script.draw_from(seed)
    if settings.pop("quantreg", False):
        return script.call("quantregForest::quantregForest", "x", "y", **settings)
    return script.call("randomForest::randomForest", "x", "y", **settings)


def count_text_as_numbers(script: Script, columns: Columns) -> None:
    """Undo the factors that text became on its way to R. randomForest takes text by its codes."""
    if columns.text:
        positions = vector(place + 1 for place in columns.text)
        for table in sorted({"x", "new_x", "xtest"} & set(script.data)):
            script.assign(f"{table}[{positions}]", f"lapply({table}[{positions}], as.integer)")
