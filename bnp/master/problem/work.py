"""Estimates of the work that the master's steps take, in units of about a nanosecond.

Effort is shared out by these estimates, so that a solve without a time limit can be repeated.
"""


def simplex(pivots: float, rows: int, columns: int, column_length: float) -> float:
    """This is fitted to SoPlex. Long columns fill the factors of the basis."""
    fill = min(1.0, column_length / 15) ** 2
    return (pivots + 5) * (0.4 * rows**2 + 60 * rows + 25 * columns) + fill * rows**3


def lp_load(columns: int, is_in_place: bool) -> float:
    return 5e5 + (2e2 if is_in_place else 3e3) * columns


def pool_filter(columns: int) -> float:
    return 2e5 + 50 * columns


def pool_pricing(columns: int) -> float:
    return 3e4 + 15 * columns


def oracle_call(columns: int) -> float:
    """This is the master's side of a call. The oracle charges its own work."""
    return 2e5 + 4e4 * columns


def mip(simplex_work: float, columns: int) -> float:
    return 1e8 + 3 * simplex_work + 2e5 * columns


def block_call(columns: int) -> float:
    """This is the master's side of a call for one block of a decomposition."""
    return 2e4 + 3e4 * columns


def path_call(columns: int) -> float:
    """This is the master's side of a call for one kind of path."""
    return 2e5 + 1e4 * columns


def scip(size: int, nodes: int, pivots: int, trial_pivots: int, cuts: int) -> float:
    """This is fitted to SCIP's search in a model with so many variables and nonzeros.

    The trial pivots are those of strong branching.
    """
    return (
        1e6
        + 1e4 * size
        + 1e5 * nodes
        + 1.3e5 * pivots
        + (1e4 + 3 * size) * trial_pivots
        + 1e6 * cuts
    )
