"""From a maker's description to an entry of a cell file."""

from .listing import listing
from .survey import Request, survey

__all__ = ["Request", "listing", "survey"]
