"""Names for series that a file tells apart only by several labels, or not at all."""

from collections.abc import Hashable, Sequence

from econforest._utils import listed
from econforest.data._reader._base._context import ReadContext


def name_by_labels(
    layers: Sequence[Sequence[str]], start: Sequence[Hashable]
) -> tuple[list[int], list[str]]:
    """Choose the fewest layers of labels, early ones first, that tell apart what `start` does not.

    Return their positions, and each item's labels in them as one name.
    """

    def count(chosen: Sequence[int]) -> int:
        return len(set(zip(start, *(layers[place] for place in chosen), strict=True)))

    chosen: list[int] = []
    most = count([])
    for place in range(len(layers)):
        if most < len(start) and (more := count([*chosen, place])) > most:
            chosen, most = [*chosen, place], more
    for place in chosen[-2::-1]:
        if count(fewer := [each for each in chosen if each != place]) == most:
            chosen = fewer
    labels = ([layers[place][item] for place in chosen] for item in range(len(start)))
    return chosen, [", ".join(filter(None, each)) for each in labels]


def make_unique(names: Sequence[str], context: ReadContext) -> list[str]:
    """Number the second and later uses of a name. Empty names stay so."""
    taken, unique, changed = set(names), [], []
    last: dict[str, int] = {}
    for name in names:
        if name and name in last:
            while f"{name} ({last[name]})" in taken:
                last[name] += 1
            name = f"{name} ({last[name]})"
            taken.add(name)
            changed.append(name)
        last.setdefault(name, 2)
        unique.append(name)
    if changed:
        context.notes.append(f"Numbered the names that are repeated: {listed(changed)}.")
    return unique
