"""Next week's quantities for a whole shop. `perishlib.plan` is the way in."""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
