"""Run cells one at a time within limits, so that a runaway cell costs only itself."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty
from subprocess import DEVNULL
from tempfile import TemporaryDirectory
from time import monotonic
from typing import Self

import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

from perishlib._classroom import Limits

MAX_OUTPUT = 10_000_000  # characters from one cell
_IN_ALL = 120  # a notebook may take this many times a cell's processor time on the clock
_WAITING = 6  # a cell may take this many times its processor time on the clock
_GRACE = 2  # seconds for an interrupted cell to end before its kernel is replaced
_MESSAGE_SIZE = 1000  # what any message counts for, so that a flood of tiny ones is stopped too
_SETUP = "get_ipython().ask_exit = __import__('sys').exit"  # or exit() kills a later cell
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass
class Outcome:
    value: str | None = None  # of the last expression, as text
    error: str = ""  # the exception's name
    message: str = ""
    mishap: str = (
        ""  # a status: timed out, out of memory, too much output, crashed, asked for input
    )

    @property
    def failed(self) -> bool:
        return bool(self.error or self.mishap)


class Kernel:
    """This interpreter's IPython kernel, working in a temporary folder. It is not a sandbox."""

    def __init__(self, limits: Limits) -> None:
        self._temporary = TemporaryDirectory(ignore_cleanup_errors=True)
        self._folder, self._limits = Path(self._temporary.name), limits
        self._history = [_SETUP]
        self._stops, self._end = 0, monotonic() + _IN_ALL * limits.seconds
        self._manager: KernelManager | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self._kill()
        self._temporary.cleanup()

    def run(self, source: str) -> Outcome:
        """Run a cell. If the kernel has to be replaced, those that finished are run again."""
        if monotonic() > self._end:
            return Outcome(mishap="timed out")
        while self._manager is None:
            self._start()
        # A function that never returns is called by many checks: each waits less than the last.
        seconds = max(self._limits.seconds / (1 + self._stops), min(self._limits.seconds, 3))
        outcome = self._execute(source, seconds)
        if outcome.mishap:
            self._stops += 1
        else:
            self._history.append(source)
        if outcome.error == "StdinNotImplementedError":
            outcome.mishap = "asked for input"
        elif outcome.error == "MemoryError":
            outcome.mishap = "out of memory"
        return outcome

    def _kill(self) -> None:
        if manager := self._manager:
            self._manager = None
            self._client.stop_channels()
            if manager.has_kernel:
                manager.shutdown_kernel(now=True)

    def _start(self) -> None:
        # Without kernel folders only the native kernel is found, which is sys.executable's.
        manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        manager.connection_file = str(self._folder / "kernel.json")
        if os.name == "posix" and len(os.fsencode(self._folder)) < 90:  # sockets have short paths
            manager.transport, manager.ip = "ipc", str(self._folder / "socket")
        (work := self._folder / "work").mkdir(exist_ok=True)
        manager.start_kernel(
            cwd=work,
            env=os.environ | _ONE_THREAD | {"IPYTHONDIR": str(self._folder), "MPLBACKEND": "Agg"},
            extra_arguments=["--HistoryManager.enabled=False", "--InteractiveShell.xmode=Minimal"],
            stdout=DEVNULL,
            stderr=DEVNULL,
        )
        self._manager, self._client = manager, manager.blocking_client()
        self._client.start_channels(hb=False)
        self._client.wait_for_ready(timeout=120)
        self._process = psutil.Process(manager.provisioner.pid)  # type: ignore[union-attr]
        for source in self._history:
            mishap = self._execute(source, self._limits.seconds).mishap
            if mishap and source is _SETUP:
                raise RuntimeError(f"an empty kernel does not run: {mishap}")
            if self._manager is None:
                self._history.remove(source)
                return

    def _execute(self, source: str, seconds: float) -> Outcome:
        assert self._manager is not None
        outcome, output = Outcome(), 0
        used_before, deadline = self._usage()[0], monotonic() + _WAITING * seconds
        request = self._client.execute(
            source, store_history=False, allow_stdin=False, stop_on_error=False
        )
        next_look = monotonic() + 0.05
        while True:
            with suppress(Empty):
                message = self._client.get_iopub_msg(timeout=0.05)
                kind, content = message["msg_type"], message["content"]
                if message["parent_header"].get("msg_id") == request:
                    output += len(str(content)) + _MESSAGE_SIZE
                    if kind == "error":
                        outcome.error, outcome.message = content["ename"], content["evalue"]
                    elif kind == "execute_result":
                        outcome.value = content["data"].get("text/plain")
                    elif content.get("execution_state") == "idle":
                        return outcome
            if monotonic() < next_look:
                continue
            next_look = monotonic() + 0.05
            used, megabytes = self._usage()
            late = monotonic() > deadline
            if not self._manager.is_alive():
                outcome.mishap = outcome.mishap or "crashed"
            elif megabytes > self._limits.megabytes:
                outcome.mishap = outcome.mishap or "out of memory"
            elif not (outcome.mishap and late):
                flooding = output > MAX_OUTPUT
                if not outcome.mishap and (flooding or late or used - used_before > seconds):
                    outcome.mishap = "too much output" if flooding else "timed out"
                    self._manager.interrupt_kernel()
                    deadline = monotonic() + _GRACE
                continue
            self._kill()
            return outcome

    def _usage(self) -> tuple[float, float]:
        """The processor seconds and megabytes of the kernel and of whatever it has started."""
        seconds = size = 0.0
        with suppress(psutil.Error):
            for process in [self._process, *self._process.children(recursive=True)]:
                seconds += sum(process.cpu_times()[:4])
                size += process.memory_info().rss
        return seconds, size / 1e6
