"""100,000 items of different real sizes at a limit of 5 s, beside best fit decreasing."""

import bisect
import time

import numpy as np

import bnp


def best_fit_decreasing(sizes):
    rooms = []
    for size in sorted(sizes.tolist(), reverse=True):
        at = bisect.bisect_left(rooms, size)
        bisect.insort(rooms, (rooms.pop(at) if at < len(rooms) else 1.0) - size)
    return len(rooms)


def main():
    for seed in range(-1, 4):
        sizes = np.random.default_rng(abs(seed)).uniform(0.1, 0.7, 100_000 if seed >= 0 else 3000)
        began = time.perf_counter()
        result = bnp.solve(bnp.BinPacking(sizes=sizes, capacity=1), time_limit=5)
        seconds = time.perf_counter() - began - result.statistics.compile_seconds
        if seed >= 0:  # The first run warms the kernels.
            print(
                f"seed {seed}: {result.objective:,} bins in {seconds:.1f} s; "
                f"bound {result.bound:,}; best fit decreasing {best_fit_decreasing(sizes):,}"
            )


if __name__ == "__main__":
    main()
