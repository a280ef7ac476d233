import pytest
from playwright.sync_api import sync_playwright

from .harness import App, Server, bfif, launch_chromium


@pytest.fixture(scope="package")
def chromium():
    """Closed after these tests: its event loop would make later tests' redraws wait."""
    with sync_playwright() as playwright:
        yield launch_chromium(playwright)


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    """The real command, started in a folder of the user's."""
    with Server(bfif(), tmp_path_factory.mktemp("home")) as running:
        yield running


@pytest.fixture
def visit(chromium):
    """Opens pages, and fails the test on any script error or outside request."""
    opened = []

    def open_page(address, **options):
        opened.append(App(chromium, address, is_quick=True, **options))
        return opened[-1]

    yield open_page
    for app in opened:
        faults = list(app.faults)
        app.close()
        assert not faults, "\n".join(faults)


@pytest.fixture
def new_app(visit, server):
    return visit(server.address).ready()


@pytest.fixture(scope="package")
def _lasting_page(chromium, server):
    app = App(chromium, server.address, is_quick=True).ready()
    yield app
    app.close()


@pytest.fixture
def app(_lasting_page):
    """Opening a page takes longer than most tests, so those that Reset can undo share one."""
    app = _lasting_page.start_again()
    yield app
    faults, app.faults[:] = list(app.faults), []
    assert not faults, "\n".join(faults)
