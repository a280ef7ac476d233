import asyncio

import pytest

from bfif_widgets import CurveExplorer, SurfaceExplorer

from .helpers import SkippingLoop


@pytest.fixture(autouse=True)
def loop():
    """As in a kernel, each test runs inside an event loop; ``settle()`` lets its timers fire."""
    loop, outer = SkippingLoop(), asyncio._get_running_loop()
    asyncio._set_running_loop(loop)
    yield loop
    loop.drop_timers()
    asyncio._set_running_loop(outer)
    loop.close()


@pytest.fixture(params=[CurveExplorer, SurfaceExplorer])
def explorer(request):
    explorer = request.param()
    yield explorer
    explorer.close()
