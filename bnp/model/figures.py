"""The figures that a result carries beside its bins, such as their loads and names."""

import dataclasses
from typing import Any, ClassVar

from bnp.model.bins import Bin, Packing
from bnp.model.packing import PackingProblem


class Figures(PackingProblem):
    """A built-in problem that has more to say than `describe_bin` can."""

    margin_label: ClassVar[str] = "safety margin"
    """What plots call the margin of `profile`."""

    def describe_bins(self, bins: Packing) -> list[dict[str, Any]]:
        """The figures of each bin, where they depend on the other bins."""
        return [self.describe_bin(bin) for bin in bins]

    def describe(self, bins: Packing) -> dict[str, Any]:
        """The figures of the whole packing."""
        return {}


def described_bins(problem: PackingProblem, bins: Packing) -> list[Bin]:
    figures = (
        problem.describe_bins(bins)
        if isinstance(problem, Figures)
        else map(problem.describe_bin, bins)
    )
    described = []
    for bin, details in zip(bins, figures):
        if problem.names is not None:
            details["names"] = [problem.names[item] for item in bin.items]
        described.append(dataclasses.replace(bin, details=details))
    return described


def packing_details(problem: PackingProblem, bins: Packing) -> dict[str, Any]:
    details = problem.describe(bins) if isinstance(problem, Figures) else {}
    if problem.skip_costs is not None:
        details["skipped"] = problem.skipped(bins)
    if "skipped" in details and problem.names is not None:
        details["skipped_names"] = [problem.names[item] for item in details["skipped"]]
    return details


def margin_label(problem: PackingProblem) -> str:
    return (problem if isinstance(problem, Figures) else Figures).margin_label
