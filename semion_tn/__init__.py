"""Exact state-vector and tensor-network numerics for the semion code.

The public names are those of this namespace, listed in `__init__.pyi`. Submodules are private.
"""

import lazy_loader

from semion_tn.legacy.modules import forward_old_modules as _forward_old_modules

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
_forward_old_modules()
