"""The node selector: plunge while the bound stays near the global one, else take the best bound."""

from typing import Any

from pyscipopt import Nodesel

from bnp.master.scip.node import Plugin


class MasterNodesel(Plugin, Nodesel):
    def nodeselect(self) -> Any:
        model, focus = self.session.model, self.focus
        child = model.getPrioChild()
        is_plunging = child is not None and focus.tree.is_worth_plunging(
            focus.open_nodes[child.getNumber()]
        )
        return {"selnode": child if is_plunging else model.getBestNode()}

    def nodecomp(self, node1: Any, node2: Any) -> int:
        known, rank = self.focus.open_nodes, self.focus.tree.rank
        first, second = known.get(node1.getNumber()), known.get(node2.getNumber())
        if first is None or second is None:
            return 0
        return -1 if rank(first) < rank(second) else 1
