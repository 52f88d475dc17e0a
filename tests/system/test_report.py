"""barovar report: its numbers, its refusals, and its page in a browser."""

import csv
import io
import shutil
from datetime import datetime, timedelta

import numpy as np
import pytest

from browser import chromium, complaints, requests, settle, visit
from driver import barovar, configure, table

TITLE = "<script>"
NAMES = ["control", "</script><script>window.hacked = 1</script>", "=<img src=x>, \"é\" <!--"]
TWIN = {
    "model": {"truncation": 21},
    "initial": {"case": "williamson6", "time": "2022-01-01T00:00Z", "perturbation": 1},
    "cycle": {"first": "2022-01-01T06:00Z", "last": "2022-01-04T12:00Z"},
    "analysis": {"method": "3dvar"},
    "observations": [{"name": "<b>sondes", "network": {"type": "stations", "count": 100}}],
    "forecast": {"length": "24h", "every": "6h", "output_every": "12h"},
}


def write_rows(path, rows):
    with open(path, "w", newline="", encoding="utf-8") as stream:
        csv.writer(stream, lineterminator="\n").writerows(rows)


def list_variants(folder, names):
    write_rows(folder / "variants.csv", [("name", "folder", "changes")] + [
        (name, f"v{index}", "<i>changed" * bool(index)) for index, name in enumerate(names)])


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    barovar("cycle", configure(folder, **TWIN))
    (folder / "answer").write_text(barovar("report", folder / "run").stdout)
    return folder / "run"


@pytest.fixture(scope="module")
def experiment(run):
    """The run; a copy whose errors are a quarter larger; and a variant that has not begun."""
    folder = run.parent / TITLE
    for name in "v0", "v1":
        shutil.copytree(run, folder / name)
    rows = [{**row, "rmse": 1.25 * float(row["rmse"])} for row in table(run / "scores.csv")]
    write_rows(folder / "v1/scores.csv", [rows[0].keys(), *(row.values() for row in rows)])
    times = [row["time"] for row in table(run / "cycles.csv")]
    write_rows(folder / "v0/impact.csv", [
        "time,source,variable,count,dfs,fsoi,beneficial".split(","),
        (times[-2], "a", "u", 10, 1, -3, 0.9), (times[-1], "a", "u", 30, 2, -4, 0.5)])
    list_variants(folder, NAMES)
    (folder / "answer").write_text(barovar("report", folder).stdout)
    return folder


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


def test_an_experiment_leads_with_its_answer(experiment):
    answer = (experiment / "answer").read_text()
    assert f'24-hour forecast is 25% larger in "{NAMES[1]}".' in answer
    assert answer.endswith(f"{experiment}/report.html\n")
    card = table(experiment / "report/scorecard.csv")
    assert {(row["run"], row["change_percent"]) for row in card} == {(NAMES[1], "25")}
    runs = table(experiment / "report/runs.csv")
    assert [row["state"] for row in runs] == ["complete", "complete", "not started"]
    assert runs[2]["run"] == "'" + NAMES[2]
    impact, = table(experiment / "report/impact.csv")
    assert [impact[key] for key in ("count", "dfs", "fsoi", "beneficial")] == [
        "40", "3", "-7", "0.6"]


def test_departures_agree_with_the_feedback_files(run):
    assert "without observations" in (run.parent / "answer").read_text()
    statistics = next(row for row in table(run / "report/error_statistics.csv")
                      if row["variable"] == "height")
    files = sorted(run.glob("feedback/*/*.nc"))[-int(statistics["cases"]):]
    assert len(files) == 11
    departures = np.array([float(row["value"]) - float(row["background"])
                           for row in csv.DictReader(io.StringIO(barovar("obs", *files).stdout))
                           if row["variable"] == "height" and row["status"] == "used"])
    assert float(statistics["omb_rms"]) == pytest.approx(np.sqrt(np.mean(departures ** 2)), 1e-5)
    bins = [row for row in table(run / "report/departures.csv") if row["variable"] == "height"]
    centres = np.array([float(row["departure"]) for row in bins])
    expected, _ = np.histogram(departures, [-np.inf, *(centres[1:] + centres[:-1]) / 2, np.inf])
    assert [int(row["omb_count"]) for row in bins] == list(expected)


def test_streams_are_reported_before_and_after_the_join(tmp_path):
    keys = {**TWIN, "streams": {"count": 2, "overlap": "12h"}, "forecast": {"length": "none"},
            "cycle": {**TWIN["cycle"], "last": "2022-01-03T00:00Z"}}
    config, folder = configure(tmp_path, **keys), tmp_path / "run"
    barovar("cycle", config, "--stream", 2)
    assert "once the streams are joined" in barovar("report", folder).stdout
    early = [row["time"] for row in table(folder / "report/convergence.csv")]
    barovar("cycle", config)
    barovar("report", folder)
    times = [row["time"] for row in table(folder / "report/convergence.csv")]
    assert times == [row["time"] for row in table(folder / "cycles.csv")]
    assert early == times[4:]


def test_the_scorecard_is_the_experiments_own(tmp_path):
    keys = {**TWIN, "cycle": {**TWIN["cycle"], "last": "2022-01-02T00:00Z"},
            "experiment": {"spin_up": "12h", "variants": {"blind": {"deny": "all"}}}}
    printed = barovar("experiment", configure(tmp_path, **keys)).stdout
    card = barovar("report", tmp_path / "run").stdout.split("\n\n")[0]
    assert "spin-up 12h" in card and card in printed
    assert "lie in the spin-up" in barovar("report", tmp_path / "run", "--spin-up", "9d").stdout


def test_refusals_leave_nothing(tmp_path, run):
    for words, cause in [((), "needs the folder"), ((tmp_path,), "holds no run"),
                         ((tmp_path / "absent",), "no such folder"),
                         ((run, "--spin-up"), "needs a duration"),
                         ((run / "config.yaml",), "is not a folder")]:
        assert cause in barovar("report", *words, status=2).stderr
    assert not list(tmp_path.iterdir())


def test_a_year_is_averaged_to_fit(tmp_path):
    """Five runs whose error is the day of the year, so that the means over days are known."""
    random = np.random.default_rng(1)
    lines = ["time,lead_hours,region,variable,rmse,bias,persistence_rmse,free_rmse"]
    for cycle in range(1460):
        time = f"{datetime(2022, 1, 1) + timedelta(hours=6 * cycle):%Y-%m-%dT%H:%M:%SZ}"
        lines += [f"{time},{lead},{region},{variable},{cycle // 4 + 1},{random.normal()},,"
                  f"{random.random()}"
                  for lead in (range(0, 121, 24) if cycle % 4 == 0 else [0])
                  for region in ("global", "nh", "tropics", "sh")
                  for variable in ("height", "u", "v", "vorticity", "divergence")]
    for index in range(5):
        (tmp_path / f"v{index}").mkdir()
        (tmp_path / f"v{index}/scores.csv").write_text("\n".join(lines) + "\n")
    list_variants(tmp_path, "abcde")
    barovar("report", tmp_path)
    # The maps have a budget of their own, and the two together stay under 20 MB.
    assert (tmp_path / "report.html").stat().st_size < 5e6
    row = table(tmp_path / "report/error_by_date.csv")[5000]
    day = (datetime.fromisoformat(row["time"][:10]) - datetime(2022, 1, 1)).days + 1
    assert (row["period_hours"], float(row["rmse"])) == ("96", day + 1.5)


@pytest.mark.parametrize("width", [1280, 375])
def test_the_page_stands_alone_and_text_stays_text(browser, experiment, width):
    page = experiment / "report.html"
    visit(browser, page, width)
    assert complaints(browser) == []
    assert requests(browser) == [page.as_uri()]
    assert browser.find_element("tag name", "h1").text == TITLE
    cells = browser.find_elements("css selector", "#runs td:first-child")
    assert [cell.get_attribute("textContent") for cell in cells] == NAMES
    assert not browser.find_elements("css selector", "main :is(script, img[src=x], b, i)")
    assert browser.execute_script("return window.hacked") is None
    assert browser.execute_script(
        "const page = document.documentElement; return page.scrollWidth <= page.clientWidth")
    sections = [item.get_attribute("id") for item in browser.find_elements("tag name", "section")]
    assert sections[:3] == ["answer", "leads", "dates"]
    assert {"maps", "departures", "convergence", "statistics", "impact"} <= set(sections)
    assert browser.find_element("css selector", ".scorecard td.worse").text == "▲ +25%"


def test_the_keyboard_works_menus_and_charts(browser, run):
    from selenium.webdriver import Keys
    visit(browser, run / "report.html")
    assert not browser.find_elements("id", "impact")
    browser.find_element("css selector", "#leads [name=Variable]").send_keys(Keys.DOWN)
    browser.find_element("css selector", "#leads [name=Region]").send_keys(Keys.END)
    settle(browser)
    browser.find_element("css selector", "#leads .chart > svg").send_keys(Keys.END, Keys.LEFT)
    expected = next(float(row["rmse"]) for row in table(run / "report/error_by_lead.csv")
                    if (row["variable"], row["region"], row["lead_hours"]) == ("u", "sh", "12"))
    assert browser.find_element("id", "tooltip").text.split("\n")[:3] == [
        "lead time (h): 12", "RMSE (m/s)", f"run: {expected:.3g}"]
    assert complaints(browser) == []


def test_every_menu_changes_its_section(browser, experiment):
    from selenium.webdriver import Keys
    visit(browser, experiment / "report.html")
    # The two runs differ only in their scores, and those by the same ratio everywhere.
    menus = browser.find_elements(
        "css selector", "section:not(#maps) label:not([hidden]) select:not([name=Run], "
        "#answer [name=Region])")
    assert len(menus) >= 6
    for menu in menus:
        section = menu.find_element("xpath", "ancestor::section")
        before = section.get_attribute("innerHTML")
        menu.send_keys(Keys.DOWN)
        settle(browser)
        assert section.get_attribute("innerHTML") != before, menu.get_attribute("name")
    assert complaints(browser) == []
