"""Parallel machines, least weighted completion time, and a limit on overtime.

Master: choose a set of jobs for each machine, so that each job runs once. A side row holds the
machines' overtime, in all, within a budget.
Duals: a price per job, and one per minute of overtime. A set is worth its jobs' prices, less its
weighted completion time and the price of its overtime.
"""

import numpy as np

import bnp

rng = np.random.default_rng(3)
JOBS, MACHINES = 16, 4
MINUTES, WEIGHTS = rng.integers(10, 120, JOBS), rng.integers(1, 10, JOBS)
SHIFT, MOST_OVERTIME = MINUTES.sum() // MACHINES + 5, 5

# A machine runs its jobs by falling weight per minute, so of two jobs the cheaper one waits.
WAITING = np.minimum(np.outer(MINUTES, WEIGHTS), np.outer(WEIGHTS, MINUTES))


def weighted_completion(bin):
    return int(np.triu(WAITING[np.ix_(bin.items, bin.items)]).sum())


def overtime(bin):
    return max(0, MINUTES[list(bin.items)].sum() - SHIFT)


def best_schedules(request):
    """Branch and bound over groups. A group gains less, the more are on the machine already."""
    ((_, minute_price),) = request.row_prices
    members = np.array([request.total(job) for job in np.eye(JOBS)])
    waiting = request.cost_weight * members.T @ WAITING @ members
    own = (waiting.diagonal() + request.cost_weight * request.total(WAITING.diagonal())) / 2
    first, second = request.conflicts.T
    waiting[first, second] = waiting[second, first] = np.inf
    minutes, best, improving = request.total(MINUTES), request.threshold, []

    def extend(chosen, value, busy, gains):
        nonlocal best
        net = gains - minute_price * ((busy + minutes - SHIFT).clip(0) - max(busy - SHIFT, 0))
        upper_bound, gains = net.clip(0).sum(), gains.copy()
        for group in np.argsort(-net).tolist():
            if net[group] <= 0 or value + upper_bound <= best:
                return
            upper_bound, gains[group] = upper_bound - net[group], -np.inf
            if value + net[group] > best:
                best = value + net[group]
                improving.append([*chosen, group])
            extend(
                [*chosen, group], value + net[group], busy + minutes[group], gains - waiting[group]
            )

    extend([], 0.0, 0.0, request.prices - own)
    return request.reply(improving, bound=best)


def scheduling_model(most_overtime):
    return bnp.Model(
        demands=JOBS,
        cost=weighted_completion,
        types=[bnp.BinType(fixed_cost=0, most=MACHINES)],
        rows=[bnp.Row(overtime, most=most_overtime, key="overtime")],
        integral=True,
    )


if __name__ == "__main__":
    model = scheduling_model(MOST_OVERTIME)
    bnp.check_oracle(best_schedules, model, trials=50)
    lp = bnp.relax(model, oracle=best_schedules)
    print(f"LP {lp.objective:.1f}; one more minute of overtime saves {lp.row_prices[0][1]:.2f}")
    result = bnp.solve(model, oracle=best_schedules, columns=[bin for bin, _ in lp.columns])
    print(result.status, result.objective)
    for machine in result.bins:
        jobs = sorted(machine.items, key=lambda job: MINUTES[job] / WEIGHTS[job])
        print(*jobs, f"(overtime {overtime(machine)})")
