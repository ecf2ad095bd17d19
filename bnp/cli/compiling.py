"""`bnp compile`."""

import time
from typing import Annotated

from typer import Argument

Problems = Annotated[
    list[str] | None, Argument(help="Problems, as `bnp list` names them. By default, all.")
]


def compile_kernels(problems: Problems = None) -> None:
    """Compile the kernels now, for an image or a cluster's nodes."""
    from rich.console import Console
    from rich.progress import Progress

    from bnp.solving.precompile import compile_for, samples_for

    began, samples = time.perf_counter(), samples_for(problems or ())
    with Progress(console=Console(stderr=True)) as progress:
        task = progress.add_task("", total=len(samples))
        for sample in samples:
            progress.update(task, description=f"{sample.problem.name:<29}")
            compile_for(sample)
            progress.advance(task)
    print(f"The kernels are compiled, after {time.perf_counter() - began:.0f} s.")
