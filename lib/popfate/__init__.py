"""What will become of a small population, and how sure can you be?

The names in `__init__.pyi` are the whole public interface. Each is imported on first use, so that a
workflow job loads only what it needs.
"""

import lazy_loader

from popfate import sources as _sources  # noqa: F401  It notes each source as it is imported.
from popfate.version import VERSION

__version__ = VERSION
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
