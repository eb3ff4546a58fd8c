"""Speech-recognition decoding that learns how words are really said.

The names in ``__all__`` and the module ``govor.pyctcdecode`` are the public API.
The subpackages are internal and may change.
"""

import lazy_loader

__version__ = "0.3.0"

# The names stand in __init__.pyi. They are imported on first use, so `govor --help` does not wait for numpy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
