"""The page in a real browser, and its server as another site would meet it."""

import contextlib
import http.client
import json
import os
import shutil
import threading

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

from jaxhar import configs, data
from jaxhar.review import server
from jaxhar.review.desk import Desk
from jaxhar_datasets import files
from tests.folders import contents

MARKUP = "<img src=x onerror=document.title=1>"


@contextlib.contextmanager
def serving(root, run=None, **options):
    with server.Server(Desk(root, files.ReadOptions(**options)), run) as own:
        threading.Thread(target=own.serve_forever, args=[0.02], daemon=True).start()
        yield own
        own.shutdown()


@pytest.fixture(scope="module")
def browser():
    if not (driver := shutil.which("chromedriver")):
        pytest.skip("needs Chromium and its driver")
    options = webdriver.ChromeOptions()
    quiet = ("gpu", "quic", "background-networking", "component-update", "sync", "dev-shm-usage")
    for flag in ("--headless", "--window-size=1300,1000", *(f"--disable-{own}" for own in quiet)):
        options.add_argument(flag)
    options.add_argument("--no-proxy-server")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    if os.name == "posix" and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium does not start as root with it
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as own:
        yield own


class Page:
    def __init__(self, browser, url):
        self.browser = browser
        browser.get_log("browser")
        browser.get(url)
        self.wait()

    def __getitem__(self, selector):
        return self.browser.find_element("css selector", selector)

    def wait(self):
        idle = WebDriverWait(self.browser, 60, 0.02)
        idle.until(lambda _: self["body"].get_attribute("aria-busy") == "false")

    def press(self, *keys):
        for key in keys:
            ActionChains(self.browser).send_keys(key).perform()
            self.wait()

    def click(self, selector):
        self[selector].click()
        self.wait()

    def drag(self, selector, share):
        """By this share of the time on screen."""
        pixels = round(share * self["#keep"].size["width"])
        ActionChains(self.browser).drag_and_drop_by_offset(self[selector], pixels, 0).perform()
        self.wait()

    def faults(self):
        return [entry for entry in self.browser.get_log("browser") if entry["level"] == "SEVERE"]


def fit_reads(root, source):
    changes = {"data.name": "files", "data.path": str(root)}
    corpus = data.load(configs.override(configs.defaults(), changes))
    return [piece for log in corpus.logs if log.source == source for piece in log.pieces()]


def parts(root, source):
    pieces = (each for each in fit_reads(root, source) if each.label)
    return [(r.label, round(r.start_s), round(r.start_s + r.seconds)) for r in pieces]


def test_the_worst_log_opens_first_and_each_edit_changes_what_fit_reads(browser, logs):
    before, name = contents(logs), "cy/row_3.csv"
    (original,) = fit_reads(logs, name)
    with serving(logs) as own:
        page = Page(browser, own.url)
        assert page["#name"].text == name and "looks like abduct" in page["#suspects"].text
        assert (
            "A typical row" in page["#typical"].text and "A typical abduct" in page["#typical"].text
        )
        page.press("a")
        assert fit_reads(logs, name)[0].label == "abduct" and "changed" in page["#logs li"].text
        page.press("l", MARKUP + Keys.ENTER)
        assert fit_reads(logs, name)[0].label == MARKUP == page["#intervals .part"].text
        assert not browser.find_elements("tag name", "img")
        page.click("#axes option[value='-x,-y,z']")
        page.press(Keys.ESCAPE)
        assert np.array_equal(fit_reads(logs, name)[0].signals[:, 0], -original.signals[:, 0])
        page.drag("#keep .start", 0.25)
        assert fit_reads(logs, name)[0].seconds == pytest.approx(0.75 * original.seconds, abs=0.2)
        page.press("x")
        assert not fit_reads(logs, name)
        assert contents(logs).items() > before.items()

        page.press(*"uuuuu")
        (back,) = fit_reads(logs, name)
        assert back.label == "row" and np.array_equal(back.signals, original.signals)
        assert not page["#undo"].is_enabled()
        page.click("#person option[value=bo]")
        assert page["#name"].text.startswith("bo/")
        loaded = browser.execute_script("return performance.getEntriesByType('resource')")
        assert all(entry["name"].startswith(own.url) for entry in loaded) and not page.faults()


def test_intervals_by_mouse_and_by_keyboard(browser, write_log, session, tmp_path):
    write_log(tmp_path / "day.csv", *session)
    with serving(tmp_path) as own:
        page = Page(browser, own.url)
        page.drag("#intervals .part .end", 0.1)
        assert parts(tmp_path, "day.csv") == [("abduct", 0, 13), ("lift", 13, 20), ("row", 20, 30)]
        page.press(".", *"]" * 7, ".", Keys.DELETE)
        assert parts(tmp_path, "day.csv") == [("abduct", 0, 13), ("lift", 15, 20)]
        page.press("+", Keys.RIGHT, Keys.RIGHT, "n", "e", "rest" + Keys.ENTER)
        assert parts(tmp_path, "day.csv")[2] == ("rest", 21, 24)

        page.press("+", "+")
        shown = page["#signals"].get_attribute("data-shown")
        page.drag("#signals .sensor", 0.3)
        WebDriverWait(browser, 10, 0.02).until(
            lambda _: page["#signals"].get_attribute("data-shown") != shown
        )
        (tmp_path / "jaxhar.toml").write_text('[[logs]]\nfiles = "*"\nlabel = "theirs"\n')
        page.press("{")
        assert "changed elsewhere" in page["#status"].text
        assert parts(tmp_path, "day.csv") == [("theirs", 0, 30)]


def test_proposals_are_saved_only_once_accepted(browser, write_log, session, forest, tmp_path):
    write_log(tmp_path / "log.csv", session[0])
    with serving(tmp_path, forest, pattern="none") as own:
        page = Page(browser, own.url)
        assert (
            "Model-labelled" in page["#proposed"].text and page["#proposals .part"].text == "abduct"
        )
        assert not (tmp_path / "jaxhar.toml").exists()
        page.press("e", "raise" + Keys.ENTER)
        assert [part[:2] for part in parts(tmp_path, "log.csv")] == [("raise", 0)]
        page.click("#accept-all")
        found = parts(tmp_path, "log.csv")
        assert [part[0] for part in found] == ["raise", "lift", "row"] and not page.faults()
        assert np.allclose([part[1] for part in found], [0, 10, 20], atol=2)


def test_a_doubt_is_answered_and_the_cuts_are_shown(browser, write_log, tmp_path):
    rng = np.random.default_rng(0)
    falls = rng.normal([0, 0, 9.8, 0, 0, 0], 0.03, (3000, 6))
    for start in range(100, 3000, 250):
        falls[start : start + 40] += rng.normal(0, [8, 8, 8, 2, 2, 2], (40, 6))
    write_log(tmp_path / "fall/1.csv", falls)
    write_log(tmp_path / "walk/1.csv", rng.normal([0, 0, 9.8, 0, 0, 0], 1, (3000, 6)))
    with serving(tmp_path) as own:
        page = Page(browser, own.url)
        page.click("#logs li[title='fall/1.csv']")
        page.click("#doubts summary")
        answers = browser.find_elements("css selector", "#doubts button")
        next(each for each in answers if 'takes = "split"' in each.text).click()
        page.wait()
        assert len(browser.find_elements("css selector", "#intervals .part")) == 12
        assert len(parts(tmp_path, "fall/1.csv")) == 12 and len(parts(tmp_path, "walk/1.csv")) == 1
        page.click("#undo")
        assert parts(tmp_path, "fall/1.csv") == [("fall", 0, 60)]


def test_other_sites_and_other_files_are_refused(logs):
    def ask(path, headers=(), body=None):
        with contextlib.closing(http.client.HTTPConnection(*own.server_address)) as link:
            link.request("POST" if body else "GET", path, body, dict(headers))
            return link.getresponse().status

    change = json.dumps({"changes": {"ana/row_1.csv": {"ignore": True}}})
    as_json, before = {"Content-Type": "application/json"}, contents(logs)
    with serving(logs) as own:
        assert own.server_address[0] == "127.0.0.1" and ask("/") == ask("/folder") == 200
        for foreign in (
            {"Host": f"other.invalid:{own.server_port}"},
            {"Origin": "http://other.invalid"},
            {"Origin": "http://127.0.0.1:1"},
            {"Origin": "null"},
            {"Sec-Fetch-Site": "same-site"},
        ):
            assert ask("/folder", foreign) == ask("/change", as_json | foreign, change) == 403
        assert ask("/change", {"Content-Type": "text/plain"}, change) == 403
        for path in ("/../server.py", "/%2e%2e/desk.py", "/ana/row_1.csv", "/change"):
            assert ask(path) == 404
        assert ask("/log?name=../secret.csv") == ask("/change", as_json, "[") == 400
        assert ask("/signals?name=ana/row_1.csv&start_s=0&end_s=nan") == 409
        assert contents(logs) == before
        assert ask("/change", as_json, change) == 200 and contents(logs) != before
