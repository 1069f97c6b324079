"""How points enter and leave the archive."""

import numpy as np

from moeabench.arrays import Floats, Ints
from moeabench.compiled.toolkit.bits import copy_row, count_ones
from moeabench.compiled.toolkit.decorators import inline, routine
from moeabench.compiled.toolkit.hints import natural
from moeabench.measures.coverage import front_index
from moeabench.measures.hypervolume import exclusive_volume, weakly_dominates
from moeabench.populations.archive import Archive, solution_at, work_of
from moeabench.populations.progress import log_state
from moeabench.populations.sorted_points import PLACE, beaten_rows, first_at_least, replace_rows
from moeabench.problems.feasibility import has_infinite


@inline
def renew(archive: Archive, place: int, ones: int) -> None:
    """The member in this place has a new solution."""
    member = archive.members[place]
    member.ones, member.phase, member.failures = ones, 0, 0.0


@routine
def insert(archive: Archive, bits: Ints, values: Floats, ones: int) -> None:
    """Add a point that no member weakly dominates, and remove the members that it dominates."""
    make_way(archive, values)
    copy_row(solution_at(archive, archive.tally.members), bits)
    renew(archive, archive.tally.members, ones)
    append(archive, values)


@inline
def make_way(archive: Archive, values: Floats) -> None:
    """Add a new point's hypervolume, and remove the members that it dominates."""
    if len(archive.sorted_points):
        _make_way_in_order(archive, values)
    else:
        _make_way_by_scan(archive, values)


@inline
def _make_way_by_scan(archive: Archive, values: Floats) -> None:
    tally = archive.tally
    add_volume(archive, values, archive.values[: tally.members])
    indexed = len(archive.holders) > 0
    beatable = 0 if indexed and tally.indexed_members == tally.members else tally.members
    for place in range(beatable - 1, -1, -1):
        if weakly_dominates(values, archive.values[place]):
            remove(archive, place)


@inline
def _make_way_in_order(archive: Archive, values: Floats) -> None:
    """It leaves the members in the same places as the scan would, but looks only at the new point's neighbours."""
    tally, points = archive.tally, archive.sorted_points[: archive.tally.members]
    start, stop = beaten_rows(points, values)
    add_volume(archive, values, points[max(start - 1, 0) : stop + 1])
    for _ in range(stop - start):
        highest = start
        for beaten in range(start + 1, stop):
            highest = beaten if points[beaten, PLACE] > points[highest, PLACE] else highest
        place = int(points[highest, PLACE])
        points[first_at_least(points, archive.values[tally.members - 1, 0]), PLACE] = place
        points[highest, PLACE] = -1
        remove(archive, place)
    replace_rows(archive.sorted_points, len(points), start, stop, values, tally.members)


@inline
def add_volume(archive: Archive, values: Floats, others: Floats) -> None:
    tally = archive.tally
    if not np.isnan(tally.hypervolume):
        allowance = tally.credit + work_of(tally, len(values))
        gain, work = exclusive_volume(values, others, -natural(1), archive.reference, allowance, archive.alarm)
        tally.hypervolume, tally.credit = tally.hypervolume + gain, tally.credit - work


@inline
def remove(archive: Archive, place: int) -> None:
    """The last member takes its place."""
    tally = archive.tally
    tally.members -= 1
    if not tally.own_population:  # only a wrong front has points that can be beaten
        tally.covered -= front_index(archive.front, archive.values[place]) >= 0
    if archive.sums.shape[1]:
        archive.rows[place], archive.rows[tally.members] = archive.rows[tally.members], archive.rows[place]
    else:
        copy_row(archive.bits[place], archive.bits[tally.members])
    copy_row(archive.values[place], archive.values[tally.members])
    archive.members[place] = archive.members[tally.members]
    moved = front_index(archive.front, archive.values[place]) if len(archive.holders) else -1
    if moved >= 0:
        archive.holders[moved] = place


@inline
def append(archive: Archive, values: Floats) -> None:
    """Make the place after the last a member with these values."""
    tally, point = archive.tally, front_index(archive.front, values)
    if point >= 0 and len(archive.holders):
        archive.holders[point] = tally.members
        tally.indexed_members += 1
    copy_row(archive.values[tally.members], values)
    archive.members[tally.members].found = tally.evaluations
    tally.members += 1
    for d in range(0 if has_infinite(values) else len(values)):
        tally.extremes_missing &= ~(int(values[d] >= archive.ideal[d]) << d)
    if not tally.own_population:
        tally.population = tally.members
        tally.covered += point >= 0
    log_state(archive)
    copy_row(archive.log[tally.rows - 1, 4:], values)


@routine
def admit(archive: Archive, bits: Ints, values: Floats, n: int) -> None:
    """The ones among the first `n` bits are counted, for problems whose values depend on that number alone."""
    archive.tally.clock = archive.tally.evaluations
    insert(archive, bits, values, count_ones(bits, 0, n))
