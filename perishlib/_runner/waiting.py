"""Wait for notebooks that run in threads, with a progress bar and an ear for Ctrl-C."""

from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, TypeVar

from tqdm import tqdm

T = TypeVar("T")


def results(futures: Sequence[Future[T]], label: str, **bar_options: Any) -> list[T]:
    with tqdm(desc=label, total=len(futures), unit="notebook", **bar_options) as bar:
        pending = set(futures)
        while pending:  # with no time limit, Windows would not notice Ctrl-C
            done, pending = wait(pending, 0.2, FIRST_COMPLETED)
            if done:
                bar.update(len(done))
    return [future.result() for future in futures]
