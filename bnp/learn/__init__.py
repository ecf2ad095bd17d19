"""From a history of cases to the data of a schedule, and back. Needs the extra `learn`."""

from bnp.formats.history import read_history
from bnp.learn.durations import Estimates, estimate
from bnp.learn.replaying import Replay, replay

__all__ = ["Estimates", "Replay", "estimate", "read_history", "replay"]
