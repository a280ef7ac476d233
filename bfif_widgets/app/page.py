"""What a visitor of `bfif` sees."""

import os
import sys
from functools import cache
from types import ModuleType

from ..ui.dashboard import Dashboard


@cache
def dashboard() -> Dashboard:
    """This kernel's one dashboard, which a spare builds before anyone asks."""
    # ipyvolume's own panels are never shown, and their import asks the browser for Vue, which
    # voila.json leaves out: it would take a quarter of the time to open the page.
    sys.modules.setdefault("ipyvolume.ui", ModuleType("ipyvolume.ui"))
    page = Dashboard(os.environ.get("BFIF_FILE"), construction=None)
    page.has_still = False
    return page
