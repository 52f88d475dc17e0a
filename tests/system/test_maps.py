"""The report's maps: their values against the archive, their size, and their controls."""

import base64
import json
import re
import shutil
from datetime import datetime, timedelta

import numpy as np
import pytest
import xarray

from browser import chromium, complaints, visit
from driver import barovar, configure, table, variables

RUN = {
    "model": {"truncation": 21},
    "initial": {"case": "williamson5", "time": "2022-01-01T00:00Z", "perturbation": 2},
    "cycle": {"first": "2022-01-01T06:00Z", "last": "2022-01-01T18:00Z"},
    "analysis": {"method": "3dvar", "outer_loops": [{"truncation": 10, "iterations": 3}]},
    "background_error": {"length_scale": "1500km"},
    "observations": [{"name": "<b>many</b>", "network": {"count": 3000, "variables": ["u"]}},
                     {"name": "few", "use": "passive",
                      "network": {"count": 6, "variables": ["height"]}}],
    "forecast": {"length": "6h"},
    "verify": {"against": "nature"},
}
LAST = "2022/2022010118.nc"
IMPACT = """time,source,lat,lon,count,dfs,fsoi
2022-01-01T06:00:00Z,few,87.5,182.5,1,0.5,-3
2022-01-01T12:00:00Z,few,82.5,-172.5,1,0.25,
2022-01-01T12:00:00Z,few,-90,177.5,1,1,
"""


def maps_of(folder):
    messages = barovar("report", folder).stderr
    text = re.search(r'id="report-data"[^>]*>(.*?)</script>', (folder / "report.html").read_text(),
                     re.S)[1]
    return json.loads(text)["sections"]["maps"], messages


def unpack(packed):
    """The values, and the most that rounding can have changed them."""
    levels = np.frombuffer(base64.b64decode(packed["base64"]), f"<u{packed['width']}")
    missing = 256 ** packed["width"] - 1
    step = (packed["greatest"] - packed["least"]) / (missing - 1)
    digits = 1e-5 * max(abs(packed["greatest"]), abs(packed["least"]))
    return np.where(levels == missing, np.nan, packed["least"] + step * levels), step / 2 + digits


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("maps")
    barovar("cycle", configure(folder, **RUN))
    (folder / "run/impact_map.csv").write_text(IMPACT)
    return folder / "run"


@pytest.fixture(scope="module")
def maps(run):
    return maps_of(run)[0]


def test_the_archived_error_is_the_one_that_was_scored(run):
    analysis = variables(run / "analysis" / LAST)
    weights = np.polynomial.legendre.leggauss(len(analysis["lat"]))[1] / 2
    scores = {row["variable"]: row for row in table(run / "scores.csv")
              if row["time"].startswith("2022-01-01T18") and float(row["lead_hours"]) == 0
              and row["region"] == "global"}
    for name in ("height", "u", "v"):
        error = analysis[f"{name}_error"][0].astype(float)
        rmse = float(scores[name]["rmse"])
        assert np.sqrt((error ** 2).mean(1) @ weights) == pytest.approx(rmse, rel=1e-4)
        assert error.mean(1) @ weights == pytest.approx(float(scores[name]["bias"]),
                                                        abs=1e-4 * rmse)


def test_the_error_is_missing_where_the_verifying_files_end(run, tmp_path):
    verify = {"against": {"files": [str(run / "analysis/2022/2022010106.nc")]}}
    barovar("cycle", configure(tmp_path, **{**RUN, "verify": verify}))
    assert xarray.load_dataset(tmp_path / "run/analysis" / LAST).height_error.isnull().all()
    frames = maps_of(tmp_path / "run")[0]["runs"][0]["frames"]
    assert ["height_error" in frame["fields"] for frame in frames] == [True, False, False]


def test_fields_are_those_of_the_archive(run, maps):
    analysis = variables(run / "analysis" / LAST)
    for kind in ("increment", "error"):
        analysis[f"wind_{kind}"] = np.hypot(analysis[f"u_{kind}"], analysis[f"v_{kind}"])
    fields, columns = maps["runs"][0]["frames"][-1]["fields"], maps["columns"]
    assert len(fields) == 7
    longitudes = np.arange(columns) * 360 / columns - 180
    latitudes = np.linspace(90, -90, columns // 2 + 1)
    for name, packed in fields.items():
        values, rounding = unpack(packed)
        values = values.reshape(-1, columns)
        rows = np.array([np.interp(longitudes, analysis["lon"], row, period=360)
                         for row in analysis[name][0]])
        expected = np.transpose([np.interp(-latitudes, -analysis["lat"], each) for each in rows.T])
        assert abs(values - expected)[1:-1].max() <= rounding, name
        if name not in ("u", "v"):
            poles = analysis[name][0, [0, -1]].mean(1, keepdims=True)
            assert abs(values[[0, -1]] - poles).max() <= rounding, name


def test_thinning_keeps_counts_true_places_and_rare_groups(run, maps):
    frame = maps["runs"][0]["frames"][-1]
    listed = run / "listed.csv"
    listed.write_text(barovar("obs", run / "feedback" / LAST).stdout)
    rows = table(listed)
    assert frame["mesh"] > 0
    assert sum(group["count"] for group in frame["observations"]) == len(rows) == 3006
    for group in frame["observations"]:
        places = np.array([(float(row["lat"]), (float(row["lon"]) + 180) % 360 - 180)
                           for row in rows
                           if (row["source"], row["status"]) == (group["source"], group["fate"])])
        drawn = np.transpose([unpack(group[key])[0] for key in ("lat", "lon")])
        distances = abs(places[:, None] - drawn).max(2)
        assert group["count"] == len(places)
        assert distances.min(0).max() < 0.01
        assert distances.min(1).max() < frame["mesh"] + 0.01


def test_impact_is_the_mean_of_the_cycles_that_have_it(maps):
    (source,) = maps["runs"][0]["impact"]
    dfs, fsoi = (unpack(source[key])[0].reshape(18, 36) for key in ("dfs", "fsoi"))
    assert (dfs[0, 0], dfs[-1, -1], fsoi[0, 0]) == pytest.approx((0.375, 0.5, -3))
    assert (np.isfinite(dfs).sum(), np.isfinite(fsoi).sum()) == (2, 1)


def test_coastlines_enclose_the_land(maps):
    if not maps["land"]:
        pytest.skip("built without coastlines")
    area = 0
    for ring in (np.radians(ring) for polygon in maps["land"] for ring in polygon):
        area += np.diff(ring[:, 0]) @ (np.sin(ring[1:, 1]) + np.sin(ring[:-1, 1])) / 2
    assert area / (4 * np.pi) == pytest.approx(0.29, abs=0.005)


def test_damaged_and_missing_files_leave_gaps(run, tmp_path):
    copy = shutil.copytree(run, tmp_path / "run")
    (copy / "analysis" / LAST).write_text("not NetCDF")
    shutil.rmtree(copy / "feedback")
    data, messages = maps_of(copy)
    assert [len(frame["fields"]) for frame in data["runs"][0]["frames"]] == [7, 7, 0]
    assert messages.count(LAST) == 1 and "the maps leave it out" in messages


def test_a_year_is_thinned_evenly_to_fit(run, tmp_path):
    shutil.copy(run / "config.yaml", tmp_path)
    header, *_, row = (run / "cycles.csv").read_text().splitlines()
    times = [datetime(2022, 1, 1) + timedelta(hours=6 * i) for i in range(1460)]
    (tmp_path / "cycles.csv").write_text(header + "\n" + "".join(
        f"{time.isoformat()}Z,{row.partition(',')[2]}\n" for time in times))
    (tmp_path / "analysis/2022").mkdir(parents=True)
    for time in times:
        (tmp_path / f"analysis/2022/{time:%Y%m%d%H}.nc").symlink_to(run / "analysis" / LAST)
    data = maps_of(tmp_path)[0]
    gaps = np.diff([np.datetime64(time[:-1]) for time in data["times"]])
    assert (data["archived"], data["times"][-1]) == (1460, "2022-12-31T18:00:00Z")
    assert gaps.max() - gaps.min() <= np.timedelta64(6, "h")
    assert len(json.dumps(data)) < 10e6


def test_the_controls_choose_what_is_drawn(run, tmp_path):
    shutil.copytree(run, tmp_path / "control")
    (tmp_path / "variants.csv").write_text("name,folder,changes\ncontrol,control,\n<i>,absent,\n")
    barovar("report", tmp_path)
    with chromium() as browser:
        def find(selector):
            return browser.find_elements("css selector", f"#maps {selector}")

        def choose(menu, text):
            next(option for option in find(f"[name={menu}] option") if option.text == text).click()

        def drawn(part):
            return find(part)[0].get_attribute("innerHTML")

        visit(browser, tmp_path / "report.html")
        before = drawn(".map-shading"), drawn(".map-bar")
        find("[aria-label='Previous cycle']")[0].click()
        assert "2022-01-01 12:00 UTC" in find(".map-stepper")[0].text
        assert drawn(".map-shading") != before[0] and drawn(".map-bar") == before[1]

        # The middle of the globe is 0 N, 0 E, between two rows of the model.
        probe = browser.execute_script("""
            const map = document.querySelector("#maps .map"), box = map.getBoundingClientRect();
            map.dispatchEvent(new MouseEvent("mousemove", {
                clientX: box.x + box.width / 2, clientY: box.y + box.height / 2}));
            return document.querySelector(".map-probe").textContent;""")
        height = variables(run / "analysis/2022/2022010112.nc")["height"][0]
        middle = height[len(height) // 2 - 1:][:2, 0].mean()
        assert float(probe.split()[-2]) == pytest.approx(middle, abs=3)

        pictures = set()
        for layer in find("[name=Layer] option"):
            layer.click()
            pictures.add(drawn(".map"))
        assert len(pictures) == 10 and not any("NaN" in picture for picture in pictures)
        choose("Layer", "Coverage")
        assert "<b>many</b>" in find(".map-legend")[0].text and not find("b")
        choose("Source", "few")
        assert find(".map-legend")[0].text == "few (passive): 6"
        seen = 0
        for view in ("North", "South"):
            choose("View", view)
            seen += len(find(".map-marks path"))
        assert seen == 6
        choose("Variant", "<i>")
        assert find("figcaption")[0].text == "<i> lacks this layer at this time."
        assert complaints(browser) == []
