"""Among weeks of equal cost, one in which a class has its sessions on different days.

A class is a surgeon or a team, who cannot work in two theatres at once. The days are read from the
names of the bin types. This runs once, on the best plan of a solve, and never raises its cost.
"""

from collections import Counter

from bnp.model.bins import Bin, Packing
from bnp.model.type_names import weekday_in
from bnp.problems.stochastic.packing import StochasticAssignment
from bnp.solving.job import Job

MOST_TRIES = 200_000


def spread_over_days(job: Job, bins: Packing) -> Packing:
    """Move a session's items to a free session, or swap two sessions, while that ends a clash."""
    problem: StochasticAssignment = job.problem
    days = [weekday_in(label.name) for label in problem._type_labels]
    classes, plan = problem._class_numbers, list(bins)
    if classes is None or None in days or len(plan) * (len(plan) + len(days)) > MOST_TRIES:
        return bins

    def clashes(bins: Packing) -> int:
        return len(bins) - len({(classes.item(bin.items[0]), days[bin.type]) for bin in bins})

    def moves(at: int) -> list[dict[int, Bin]]:
        used, items = Counter(bin.type for bin in plan), plan[at].items
        free = (kind for kind, own in enumerate(problem.types) if used[kind] < (own.most or 0))
        return [{at: Bin(items, kind)} for kind in free] + [
            {at: Bin(items, other.type), place: Bin(other.items, plan[at].type)}
            for place, other in enumerate(plan)
        ]

    def is_as_cheap(move: dict[int, Bin]) -> bool:
        before = sum(problem.cost(plan[at]) for at in move)
        return (
            all(map(problem.fits, move.values()))
            and sum(map(problem.cost, move.values())) <= before
        )

    while (now := clashes(plan)) and not job.budget.expired:
        clashing = (at for at in range(len(plan)) if clashes(plan[:at] + plan[at + 1 :]) < now)
        plans = (
            [move.get(place, bin) for place, bin in enumerate(plan)]
            for at in clashing
            for move in filter(is_as_cheap, moves(at))
        )
        if (better := next((own for own in plans if clashes(own) < now), None)) is None:
            break
        plan = better
    return plan
