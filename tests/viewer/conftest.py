import pytest

import skyweave
from benchmarks.browser import chromium, find_chromium
from tests.support.page import Viewer


@pytest.fixture(scope="module")
def browser():
    if find_chromium() is None:
        pytest.skip("there is no chromium on PATH; install it to test the page")
    with chromium() as running:
        yield running


@pytest.fixture
def viewer(browser):
    """It opens paused, since it asks for no motion."""
    page = browser.new_page(viewport={"width": 1366, "height": 768}, reduced_motion="reduce")
    yield Viewer(page)
    page.context.close()


@pytest.fixture
def show(viewer, tmp_path):
    """Opens a result's page. Whatever the test does, there must be no error and no request."""
    path = tmp_path / "page.html"

    def opened(result, link="", **more):
        skyweave.view(result, path, **more)
        return viewer.open(path.as_uri() + link)

    yield opened
    assert viewer.errors == []
    assert {url for url in viewer.requests if not url.startswith("blob:")} == {path.as_uri()}


@pytest.fixture(scope="session")
def london():
    return skyweave.plan(skyweave.load_example("london-32"))
