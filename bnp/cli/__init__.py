"""The commands. Each imports its work only when it runs, so that `--help` is quick.

This is the top of the stack, and may use all the rest.
"""

import codecs
import io
import logging
import os
import sys
import traceback
import warnings
from typing import Annotated

import typer

from bnp.cli import compiling, experiments, listing, solving
from bnp.support.errors import InputError, InputWarning, PluginError, printable
from bnp.support.version import VERSION

BAD_INPUT, FAILURE, INTERRUPTED = 2, 3, 130
_SIGNS = str.maketrans({"×": "x", "−": "-", "…": "...", "·": "*", "≤": "<=", "≥": ">="})

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(solving.solve)
app.command()(solving.check)
app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(
    listing.generate
)
app.command("list")(listing.list_names)
app.command("compile")(compiling.compile_kernels)
app.command()(experiments.run)
app.command()(experiments.report)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"bnp {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Branch-and-price for packing problems."""


def _say(kind: str, message: object) -> None:
    print(f"{kind}: {printable(str(message))}", file=sys.stderr)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _say("note", record.getMessage())


def _nearest_ascii(error: UnicodeError) -> tuple[str, int]:
    """Spell bnp's own signs for a terminal that lacks them. Other letters are shown by number."""
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].translate(_SIGNS)
    return text.encode("ascii", "backslashreplace").decode(), error.end


def main() -> None:
    # "module:object" in a config may name a module in the current folder.
    sys.path.append("")
    if isinstance(sys.stdout, io.TextIOWrapper):
        codecs.register_error("bnp", _nearest_ascii)
        sys.stdout.reconfigure(errors="bnp")
    warnings.simplefilter("default", InputWarning)
    warnings.showwarning = lambda message, *_, **__: _say("note", message)
    log = logging.getLogger("bnp")
    log.handlers, log.propagate = [_Notes()], False
    log.setLevel(logging.INFO)
    try:
        app(prog_name="bnp")
    except InputError as error:
        _say("error", error)
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception as error:
        if os.environ.get("BNP_DEBUG"):
            traceback.print_exc()
        where = traceback.extract_tb(error.__traceback__)[-1]
        origin = f"{type(error).__name__} at {where.filename}:{where.lineno}: {error}"
        _say(
            "error",
            error if isinstance(error, PluginError) else f"{origin} (BNP_DEBUG=1 shows more)",
        )
        sys.exit(FAILURE)
