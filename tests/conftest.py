"""Fixtures for the real parts that tests run against."""

import gc
import os
import shutil
import sys
import uuid
from dataclasses import dataclass
from functools import cache
from json import loads
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")

HAS_RUN = pytest.StashKey()
SERVICES = ("browser", "kafka", "postgres")
QUIET_CHROMIUM = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
#: Chromium heeds one such list, so this repeats Playwright's, as far as `PaintHolding`. The rest is the
#: browser's own toolbar, and a spare process, which it would make afresh for every test.
LEAN_CHROMIUM = [
    "--disable-gpu",
    "--disable-features="
    "AimEnabled,HttpsUpgrades,MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,PreconnectToSearch,"
    "AvoidUnnecessaryBeforeUnloadCheckSync,AvoidCorsURLLoaderRestartOnRedirect,DestroyProfileOnBrowserClose,"
    "PaintHolding,InitialWebUI,PreloadTopChromeWebUI,SpareRendererForSitePerProcess,WebUIReloadButton,"
    "WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,WebUIOmniboxPopup",
]


def pytest_collection_finish():
    """The collector need not search the imported modules again and again."""
    gc.freeze()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """CI starts every service, so there a test that skips for want of one has failed."""
    report = yield
    if report.when == "call":
        item.stash[HAS_RUN] = True
    needs_service = any(item.get_closest_marker(service) for service in SERVICES)
    if report.skipped and needs_service and os.environ.get("RAILTWIN_TEST_REQUIRE_SERVICES"):
        report.outcome = "failed"
        report.longrepr = f"skipped for want of a service: {report.longrepr}"
    return report


@pytest.fixture(scope="session", autouse=True)
def _no_workers_unless_asked_for():
    """Whether one starts depends on the machine's load, and the tests keep every core busy as it is."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("railtwin.replay.derived.pool.WORTH_IT_AFTER_S", 600)
        yield


@pytest.fixture(scope="session")
def shared():
    """Real recordings and acceptance cases, which may not be redistributed and so lie beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "real").is_dir():
        pytest.skip("the real recordings are not beside this checkout")
    return folder


@pytest.fixture
def postgres_url():
    server = os.environ.get("RAILTWIN_TEST_POSTGRES")
    if not server:
        pytest.skip("set RAILTWIN_TEST_POSTGRES to the URL of a PostgreSQL server")
    import psycopg

    name = f"railtwin_test_{uuid.uuid4().hex}"
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
    yield f"{server.rsplit('/', 1)[0]}/{name}"
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(params=["sqlite", pytest.param("postgres", marks=pytest.mark.postgres)])
def store(request, tmp_path):
    return (
        str(tmp_path / "store.db") if request.param == "sqlite" else request.getfixturevalue("postgres_url")
    )


@pytest.fixture(scope="session")
def browser():
    executable = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if not executable:
        pytest.skip("no Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=executable, args=QUIET_CHROMIUM + LEAN_CHROMIUM)
        yield launched
        launched.close()


@pytest.fixture
def page(browser, request):
    """A page that fails its test on a console error, or a request to another host."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    opened, troubles = context.new_page(), []
    local = ("http://127.0.0.1:", "data:", "blob:")

    def note_error(text):
        # After the test, its server may be shut down under a page that is still asking.
        if not (HAS_RUN in request.node.stash and "net::ERR_" in text):
            troubles.append(text)

    opened.on("console", lambda message: message.type == "error" and note_error(message.text))
    opened.on("pageerror", lambda error: note_error(str(error)))
    opened.on("request", lambda sent: sent.url.startswith(local) or troubles.append(sent.url))
    yield opened
    context.close()
    assert troubles == []


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return loads(self.out)


@pytest.fixture(scope="session")
def _commands_built_once():
    """Typer takes longer to build the commands than most of them take to run."""
    from typer.main import get_command

    from railtwin.cli import build_app

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("railtwin.cli.build_app", cache(build_app))
        patch.setattr("typer.main.get_command", cache(get_command))
        yield


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys, _commands_built_once):
    """Runs `railtwin` in a folder of its own, on the store `store.db` there."""
    from railtwin.cli import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RAILTWIN_STORE", str(tmp_path / "store.db"))

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["railtwin", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return Outcome(ended.value.code or 0, *capsys.readouterr())

    return run
