"""Run notebooks in kernels of this very environment, as many at once as there are cores."""

import json
import logging
import os
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from tqdm import tqdm

from perishlib._core.errors import InputError
from perishlib._runner import cores
from perishlib._tables.writing import replacing

CELL_SECONDS = 900
_SOCKET_FOLDER_LENGTH = 90  # a Unix socket's whole path must fit in about 104 bytes


@dataclass(frozen=True)
class Job:
    """A notebook to execute, and the name that its results take in the folder `out`."""

    source: Path
    out: Path
    name: str
    parameters: Mapping[str, Any] = field(default_factory=dict)

    @property
    def notebook(self) -> Path:
        return self.out / f"{self.name}.ipynb"

    @property
    def figures(self) -> Path:
        return self.out / "figures" / self.name


def execute_all(jobs: Sequence[Job]) -> list[str]:
    """Run every job, whatever becomes of the others. Returns each one's failure, or ''."""
    for job in jobs:
        _protect_sources(job.notebook)
    for job in jobs:
        job.out.mkdir(parents=True, exist_ok=True)
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    pool = ThreadPoolExecutor(min(cores(), 8))
    try:
        futures = {pool.submit(_execute, job): job for job in jobs}
        with tqdm(total=len(jobs), desc="Executing", unit="notebook", mininterval=0) as progress:
            for future in as_completed(futures):
                progress.set_postfix_str(futures[future].name, refresh=False)
                progress.update()
        return [future.result() for future in futures]
    finally:
        pool.shutdown(cancel_futures=True)


def _protect_sources(target: Path) -> None:
    """Replace an earlier result, but never a notebook that someone edits."""
    try:
        is_result = "papermill" in json.loads(target.read_bytes())["metadata"]
    except FileNotFoundError:
        return
    except (ValueError, LookupError, TypeError):
        is_result = False
    if not is_result:
        raise InputError(f"{target} exists and is not an earlier result. Choose another --out.")


def _execute(job: Job) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, "draft.ipynb")  # papermill would read braces in a path as a template
        try:
            papermill.execute_notebook(
                nbformat.read(job.source, as_version=4),
                str(draft),
                dict(job.parameters),
                kernel_name="python3",
                kernel_manager_class=_kernel_manager(job.figures, scratch),
                execution_timeout=CELL_SECONDS,
                progress_bar=False,
                request_save_on_cell_execute=False,
            )
            failure = ""
        except papermill.PapermillExecutionError as error:
            failure = f"{error.ename}: {error.evalue}"
        except Exception as error:  # the kernel died, hung or never started
            failure = f"{type(error).__name__}: {error}"
        if draft.exists():
            with replacing(job.notebook) as file:
                file.write(draft.read_bytes())
    return failure


def _kernel_manager(figures: Path, scratch: str) -> type[AsyncKernelManager]:
    environment = {
        **os.environ,
        "PERISHLIB_FIGURES": str(figures.resolve()),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        "OPENBLAS_NUM_THREADS": "1",
    }

    class Manager(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            if os.name == "posix" and len(scratch.encode()) < _SOCKET_FOLDER_LENGTH:
                options |= {"transport": "ipc", "ip": f"{scratch}/k"}  # no ports to race for
            # With no folders to search, "python3" can only be the interpreter that is running.
            super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            quiet = ["--log-level=CRITICAL"]  # or a normal shutdown may be logged as an error
            options["extra_arguments"] = [*options.get("extra_arguments", ()), *quiet]
            await super().start_kernel(**options | {"env": environment})

    return Manager
