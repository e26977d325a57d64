"""What is wrong with a table's rows."""

from dataclasses import dataclass, field
from typing import Any

from perishlib._core.errors import InputError

MAX_LISTED = 1000


@dataclass
class RowErrors:
    """Gathers what is wrong with a table's rows, so that all of it is reported at once."""

    listed: list[tuple[Any, str]] = field(default_factory=list)
    count: int = 0

    def add(self, row: Any, message: str) -> None:
        self.count += 1
        if len(self.listed) < MAX_LISTED:
            self.listed.append((row, message))

    def lines(self) -> list[str]:
        in_order = sorted(self.listed, key=lambda e: e[0] if isinstance(e[0], int) else 0)
        lines = [f"  row {row}: {message}" for row, message in in_order]
        return lines + [f"  and {self.count - len(lines):,} more"] * (self.count > len(lines))

    def raise_any(self, where: object, *advice: str) -> None:
        if self.count:
            problems = "1 problem" if self.count == 1 else f"{self.count:,} problems"
            raise InputError("\n".join([f"{where} has {problems}:", *self.lines(), *advice]))
