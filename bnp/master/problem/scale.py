"""The unit in which an LP sees costs."""

from typing import NamedTuple

from bnp.support.arrays import Floats


class Scale(NamedTuple):
    """An LP's tolerances are absolute, so its costs must be of the size of what is really paid.

    Bounds come from the true costs, and so are valid on any scale.
    """

    unit: float
    ceiling: float
    """A dearer column counts as this dear, which still keeps it out of any better solution."""

    def of(self, costs: Floats) -> Floats:
        """Return the costs as an LP sees them."""
        scaled: Floats = costs.clip(-1e3 * self.ceiling, self.ceiling) / self.unit
        return scaled

    def suits(self, needed: "Scale") -> bool:
        """Return whether an LP on this scale is still accurate where the other is called for."""
        return needed.unit >= self.unit / 100 and needed.ceiling <= 30 * self.ceiling
