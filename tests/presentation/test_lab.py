"""`hypermajority lab`, and the explorer in the JupyterLab that it starts."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from sim._presentation.cli import main
from sim._presentation.commands import lab

NOTEBOOKS = Path(__file__).resolve().parents[2] / "notebooks"
EXPLORER = "11-explorer.ipynb"
PATIENCE = 180
"""Seconds. Every wait is for a condition, so this costs time only where something is broken."""


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.ipynb")}


@pytest.fixture
def launches(monkeypatch, tmp_path):
    """The arguments with which JupyterLab would have started, from an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(lab, "_launch", (calls := []).append)
    return calls


@pytest.fixture
def installed(monkeypatch):
    monkeypatch.setattr(lab, "SHIPPED", NOTEBOOKS)
    monkeypatch.setattr(lab, "CHECKOUT", Path("no checkout"))


def test_a_checkout_opens_its_own_notebooks_with_jupyters_defaults(launches, tmp_path):
    assert main(["lab"]) == 0
    assert launches == [[str(NOTEBOOKS)]]
    assert not list(tmp_path.iterdir())


def test_an_install_opens_a_copy(launches, installed, tmp_path):
    assert main(["lab"]) == 0
    assert launches == [[str(tmp_path / "hypermajority-notebooks")]]
    assert contents(tmp_path / "hypermajority-notebooks") == contents(NOTEBOOKS)


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ("mine --no-browser", "--no-browser"),
        ("--no-browser mine", "--no-browser"),
        ("--port 8890 mine --collaborative", "--port 8890 --collaborative"),
        ("--port=8890 mine --ServerApp.base_url /x", "--port=8890 --ServerApp.base_url /x"),
    ],
)
def test_other_options_go_to_jupyter(launches, tmp_path, words, options):
    assert main(["lab", *words.split()]) == 0
    assert launches == [[str(tmp_path / "mine"), *options.split()]]


def test_edits_survive_and_missing_notebooks_return(launches, tmp_path, capsys):
    folder = tmp_path / "my work" / "notebooks"
    assert main(["lab", str(folder), "--copy-only"]) == 0
    (folder / EXPLORER).write_text("edited")
    assert main(["lab", str(folder), "--copy-only"]) == 0
    assert contents(folder) == contents(NOTEBOOKS) | {EXPLORER: b"edited"}
    assert f"Kept your own {EXPLORER}." in capsys.readouterr().out
    (folder / EXPLORER).rename(folder / "mine.ipynb")
    assert main(["lab", str(folder), "--copy-only"]) == 0
    assert contents(folder) == contents(NOTEBOOKS) | {"mine.ipynb": b"edited"}
    assert not launches


@pytest.mark.parametrize(
    ("words", "message"),
    [("file", "is a file"), ("file/below", "Not a directory"), ("a b", "give one"), ("--copy-only -y", "no Jupyter")],
)
def test_bad_input_is_told_in_a_line(launches, tmp_path, capsys, words, message):
    (tmp_path / "file").touch()
    assert main(["lab", *words.split()]) == 2
    assert message in capsys.readouterr().err
    assert not launches


def test_other_commands_still_refuse_an_unknown_option(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["check", "--no-browser"])
    assert "unrecognized arguments: --no-browser" in capsys.readouterr().err


@contextmanager
def jupyterlab(home):
    """The command in a process of its own, with private settings. Yields it, and what its server says of itself."""
    private = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = {key: value for key, value in os.environ.items() if not key.startswith("JUPYTER")}
    environment |= {key: str(home / key) for key in private}
    (settings := home / "JUPYTER_CONFIG_DIR" / "labconfig").mkdir(parents=True)
    online = ("@jupyterlab/apputils-extension:announcements", "@jupyterlab/extensionmanager-extension")
    (settings / "page_config.json").write_text(json.dumps({"disabledExtensions": dict.fromkeys(online, True)}))
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    offline = [
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
        "--LanguageServerManager.autodetect=False",
    ]
    command = [Path(sys.executable).with_name("hypermajority"), "lab", "--no-browser", "--allow-root", *offline]
    with (home / "log").open("w") as log:
        process = subprocess.Popen(
            [*command, "--port", str(port), home / "notebooks"],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
    try:
        yield process, announced(process, home)
    finally:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(30)
        process.kill()


def announced(process, home):
    deadline = time.monotonic() + PATIENCE
    while "To access the server" not in (log := (home / "log").read_text()):
        assert process.poll() is None and time.monotonic() < deadline, log
        time.sleep(0.1)
    return json.loads(next((home / "JUPYTER_RUNTIME_DIR").glob("jpserver-*.json")).read_text())


@contextmanager
def notebook_page(chromium, server):
    """The explorer's notebook, with its first cell run."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        page = browser.new_page(viewport={"width": 1500, "height": 1400})
        page.set_default_timeout(1000 * PATIENCE)
        expect.set_options(timeout=1000 * PATIENCE)
        page.goto(f"{server['url']}lab/tree/{EXPLORER}?token={server['token']}")
        expect(page.locator("#jp-main-statusbar")).to_contain_text("| Idle")
        page.locator(".jp-CodeCell .cm-content").first.click()
        page.keyboard.press("Control+Enter")
        yield page
        browser.close()


def slide(page, label, key):
    page.locator(".widget-slider", has_text=label).locator(".noUi-handle").press(key)


def use_the_explorer(page):
    picture, alert = (
        page.locator("img.widget-image").first,
        page.get_by_role("alert").filter(has_text="nothing can move"),
    )
    stable = page.locator("tr", has=page.get_by_text("stable points", exact=True))
    expect(stable.locator("mjx-container")).to_contain_text("0.853553")  # (1 + 1/√2)/2 at n = 3 and q = 1/5
    expect(page.locator("mjx-merror")).to_have_count(0)
    before = picture.get_attribute("src")

    slide(page, "field q", "Home")
    expect(page.locator("tr", has_text="consensus time")).to_contain_text("0.666667")
    expect(stable).not_to_contain_text("0.853553")
    expect(picture).not_to_have_attribute("src", before)

    slide(page, "size n", "Home")
    expect(alert).to_be_visible()
    expect(picture).to_be_hidden()

    slide(page, "field q", "End")
    expect(alert).to_be_hidden()
    expect(stable).to_contain_text("0.5")
    page.get_by_role("button", name="Simulate").click()
    expect(page.locator("tr", has_text="simulation")).to_contain_text("±")
    expect(page.locator("img.widget-image").last).to_be_visible()  # the paths


def test_the_explorer_works_in_a_private_server_that_ctrl_c_ends(require, tmp_path):
    chromium = require("chromium", "chromium-browser", "google-chrome")
    with jupyterlab(tmp_path) as (process, server):
        assert server["hostname"] == "localhost" and len(server["token"]) >= 32
        assert server["root_dir"] == str(tmp_path / "notebooks")
        with notebook_page(chromium, server) as page:
            use_the_explorer(page)
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == 0
    assert "KeyboardInterrupt" not in (tmp_path / "log").read_text()
    assert not list((tmp_path / "JUPYTER_RUNTIME_DIR").glob("*.json"))  # neither the server's nor its kernel's
