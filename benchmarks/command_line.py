"""Time and memory of whole commands, on Linux: python -m benchmarks.command_line"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

COMMAND = Path(sys.executable).with_name("perishlib")
# The tables are made in another process, because a child's peak memory starts at its parent's.
MAKE_TABLE = """
import sys, pandas
from benchmarks.models import draw
pandas.DataFrame(draw(sys.argv[1], int(sys.argv[2]))).to_csv(sys.argv[3], index_label="code")
"""


def measure(*arguments: str) -> tuple[float, float]:
    """Wall seconds, and the largest process's peak memory in MB."""
    start = time.perf_counter()
    child = subprocess.Popen(
        [COMMAND, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"perishlib {' '.join(arguments)} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1000


if __name__ == "__main__":
    print(f"--help: {median(measure('--help')[0] for _ in range(11)):.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        print(f"reproduce: {measure('reproduce', '--out', folder)[0]:.0f} s")
        table, out = f"{folder}/in.csv", f"{folder}/out.csv"
        for name in ("fuzzy-eoq", "trapezoid"):
            for rows in (100_000, 1_000_000):
                subprocess.run(
                    [sys.executable, "-c", MAKE_TABLE, name, str(rows), table], check=True
                )
                seconds, megabytes = measure("solve", name, table, "--out", out)
                print(f"solve {name}, {rows:,} rows: {seconds:.1f} s, {megabytes:.0f} MB")
