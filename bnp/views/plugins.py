"""The views that lower parts of the stack ask for by name, as they may not import them."""

from bnp.model.registry import register

register("view", "progress", "bnp.views.progress:progress_display")
register("view", "log", "bnp.views.log:log_display")
register("view", "result", "bnp.views.results:ResultView")
