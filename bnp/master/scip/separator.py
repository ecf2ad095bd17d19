"""The separator: pricing has ended, and the problem's separators look for violated cuts."""

from typing import Any

from pyscipopt import SCIP_RESULT, Sepa

from bnp.master.scip.node import Plugin
from bnp.support.scip import guarded


class MasterSeparator(Plugin, Sepa):
    @guarded(SCIP_RESULT.DIDNOTRUN)
    def sepaexeclp(self) -> Any:
        return {"result": self.focus.separate() or SCIP_RESULT.DIDNOTFIND}
