"""One extra order, placed by watching the stock, under a sales rate that may vary."""

from perishlib.models.reorder._policy import Policies, Policy
from perishlib.models.reorder._rule import ReorderRule

__all__ = ["Policies", "Policy", "ReorderRule"]
