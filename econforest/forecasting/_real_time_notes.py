"""What the results of a study in real time say about its vintages. Other studies get nothing."""

from collections.abc import Iterator

import numpy as np

from econforest._utils import in_spans, listed
from econforest.data import FORMULAS
from econforest.forecasting._design import Plan, RealTimePlan


def real_time_settings(plan: Plan) -> dict[str, object]:
    """Give the release that is scored."""
    return {"release": plan.release} if isinstance(plan, RealTimePlan) else {}


def list_vintages(plan: Plan) -> dict[int, list[str]]:
    """Name, for each horizon, the vintage behind each row of its calendar, if there is one."""
    if not isinstance(plan, RealTimePlan):
        return {}
    used = {h: set(plan.origins_used(h)) for h in plan.origins}
    return {
        h: [plan.vintage_at(at) if at in used[h] else "" for at in origins]
        for h, origins in plan.origins.items()
    }


def describe_vintages(plan: Plan) -> dict[str, str]:
    """State the vintages and the release as a summary shows them."""
    if not isinstance(plan, RealTimePlan):
        return {}
    dates, release, code = list(plan.vintages), plan.release, plan.code
    return {
        "Series": str(plan.main.sample.y_name) + f", {FORMULAS[code]}" * (code != 1),
        "Predictors": f"{len(plan.main.series)} series at the last origin",
        "Vintages": f"{len(dates)}, {dates[0]} to {dates[-1]}",
        "Outcomes": f"{release} release" if isinstance(release, str) else f"release {release}",
    }


def caution_vintages(plan: Plan) -> Iterator[str]:
    """Name the vintages that are not as expected."""
    if not isinstance(plan, RealTimePlan):
        return
    name = plan.main.sample.y_name
    if plan.lacking:
        yield (
            f"Passed over the vintages that lack {name}: {listed(plan.lacking)}. If it had another "
            "name in them, say so with rename=."
        )
    if plan.stale:
        yield (
            f"{name} ends earlier in {listed(plan.stale)} than in a vintage before, so these give "
            "no origin. If you did not expect that, check that the vintages are dated rightly."
        )
    if plan.complaints:
        first, complaints = next(iter(plan.complaints.items()))
        yield f"In {len(plan.complaints)} vintages, first in {first}: {' '.join(complaints)}"


def note_vintages(plan: Plan) -> Iterator[str]:
    """Say how the vintages were used, and which origins had none."""
    if not isinstance(plan, RealTimePlan):
        return
    yield (
        f"Each origin is the last date with a value of {plan.main.sample.y_name} in the first "
        "vintage to have that date, and its window is built from that vintage alone. Each outcome "
        "is computed within one vintage. Counts of values that were filled are the most in any "
        "vintage."
    )
    if plan.short:
        size = plan.settings.window_size
        yield (
            f"No forecast is made from {len(plan.short)} of the {len(plan.vintages)} vintages, for "
            f"lack of the rows that {f'window_size={size}' if size else 'the window'} needs: "
            f"{listed(plan.short, most=3)}."
        )
    rows = [np.setdiff1d(origins, plan.origins_used(h)) for h, origins in plan.origins.items()]
    if len(missing := np.unique(np.concatenate(rows))):
        dates = in_spans(missing, plan.timeline.labels)
        yield f"No vintage gives an origin at {dates}, so no forecast starts there."
    yield from plan.vintages.notes
