"""Whether the archive rejects a point, and through which member."""

from moeabench.arrays import Floats
from moeabench.compiled.toolkit.decorators import inline, routine
from moeabench.compiled.toolkit.hints import natural
from moeabench.compiled.toolkit.pointers import address, call_for_int
from moeabench.measures.coverage import front_index
from moeabench.measures.hypervolume import weakly_dominates
from moeabench.populations.archive import Archive
from moeabench.populations.scanning import scan
from moeabench.populations.sorted_points import sorted_dominator


@inline
def find_dominator(archive: Archive, values: Floats, slot: int, parent: int = -1) -> int:
    """A member that weakly dominates `values`, or -1. Most offspring repeat values, so the hint mostly holds.
    If it does not, the `parent` is the likeliest.

    Values that are not dominated as they stand lose their rounding errors first.
    """
    dominator = natural(archive.witness[natural(slot)])
    if dominator >= archive.tally.members or not weakly_dominates(archive.values[dominator], values):
        if parent >= 0 and weakly_dominates(archive.values[natural(parent)], values):
            return parent
        if len(archive.sorted_points):
            dominator = sorted_dominator(archive.sorted_points[: archive.tally.members], values)
        else:
            dominator = _search(archive, values, dominator)
            archive.tally.scanned += dominator if dominator >= 0 else 2 * archive.tally.members
        archive.witness[slot] = max(dominator, 0)
    return dominator


@routine
def _search(archive: Archive, values: Floats, hint: int) -> int:
    front, count = archive.front, archive.tally.members
    point = front_index(front, values) if len(archive.holders) else -1
    if point >= 0:  # only its equal weakly dominates a point of the front
        return archive.holders[point]
    if not archive.scan_settled:
        return scan(archive.values[:count], values)
    own = address(archive.rule), len(values), address(values)
    return call_for_int(archive.scan_settled, (*own, address(archive.values), count, address(front), len(front), hint))


@inline
def settle(archive: Archive, values: Floats, dominator: int) -> None:
    """Remove the rounding errors of values that have a dominator, to which they may then be equal."""
    if archive.settle_beside:
        own = address(archive.rule), len(values), address(values)
        call_for_int(archive.settle_beside, (*own, address(archive.values[natural(dominator)])))
