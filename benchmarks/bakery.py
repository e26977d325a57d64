"""The case study's CPU time as the till log grows tenfold: python -m benchmarks.bakery"""

import tempfile
import time
from pathlib import Path

from perishlib._sales.synthetic import synthetic_log
from perishlib.bakery import Bakery


def seconds(log: Path) -> float:
    """To read the log, fit the rates, find every policy and replay the held-out days."""
    start = time.process_time()
    _ = Bakery(sales_file=str(log)).study.replay
    return time.process_time() - start


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        log, times = Path(folder, "log.csv"), []
        for weeks in (100, 1000):
            log.write_text(text := synthetic_log(weeks))
            times.append(min(seconds(log) for _ in range(3)))
            print(f"{len(text.splitlines()):,} lines: {times[-1]:.2f} s")
        print(f"ten times the log takes {times[1] / times[0]:.1f} times as long")
