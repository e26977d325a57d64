"""Several items that share one warehouse (adapted from Filina-Dawidowicz and Postan)."""

from perishlib.models.warehouse._model import Warehouse

__all__ = ["Warehouse"]
