import pytest

from host_tests.support.adapter import TOKEN
from host_tests.web.rig import PASSWORD, Browser, HomeAdapter


@pytest.fixture(scope="module", params=["cpython", "micropython"])
def adapter(request, tmp_path_factory):
    """Shared by a module's tests: with a password and a token, plain HTTP allowed, and its access point open."""
    settings = {"admin.password": PASSWORD, "api.token": TOKEN, "web.plain_http": True}
    with HomeAdapter(tmp_path_factory.mktemp("web"), settings, request.param) as adapter:
        yield adapter


@pytest.fixture
def visitor(adapter):
    with Browser(adapter) as browser:
        yield browser


@pytest.fixture
def admin(adapter):
    with Browser(adapter) as browser:
        yield browser.sign_in()
