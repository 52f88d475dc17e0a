"""IODA, DART and IGRA2 files against decodings and writers that share no code with the program."""

import csv
import datetime as dt
import gzip
import io
import math
import random
import zipfile

import netCDF4
import numpy as np
import pytest

from driver import barovar

NOON = dt.datetime(2020, 11, 1, 12)
NAN = math.nan


def check(path, expected):
    """Compares with rows of (time, lat, lon, variable, value, error, station)."""
    result = barovar("obs", path, "--level", "500", "--level-gap", "200")
    found = list(csv.DictReader(io.StringIO(result.stdout)))
    assert [(row["time"], row["variable"], row["station"]) for row in found] == [
        (row[0].isoformat() + "Z", row[3], row[6]) for row in expected]
    np.testing.assert_allclose(
        [[float(row[key] or NAN) for key in ("lat", "lon", "value", "error")] for row in found],
        [row[1:3] + row[4:6] for row in expected], rtol=0, atol=1e-8)
    return result.stderr


def refusal(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return barovar("obs", path, status=2).stderr


def components(speed, direction):
    return {"u": -speed * math.sin(math.radians(direction)),
            "v": -speed * math.cos(math.radians(direction))}


def at_500(profile):
    """From {hPa: value}, linear in log pressure across at most 200 hPa; else None."""
    below = min((p for p in profile if p >= 500), default=math.inf)
    above = max((p for p in profile if p <= 500), default=-math.inf)
    if below - above > 200:
        return None
    return np.interp(math.log(500), np.log([above, below]), [profile[above], profile[below]])


def sounding_rows(time, lat, lon, station, levels):
    """`levels` are (hPa, height, speed, direction), with None for what is missing."""
    profiles = {"height": {}, "u": {}, "v": {}}
    for pressure, height, speed, direction in levels:
        if height is not None:
            profiles["height"].setdefault(pressure, height)
        if None not in (speed, direction):
            for name, value in components(speed, direction).items():
                profiles[name].setdefault(pressure, value)
    return [(time, lat, lon, name, at_500(profile), NAN, station)
            for name, profile in profiles.items() if at_500(profile) is not None]


def test_the_real_igra_soundings(data):
    path = data / "observations/igra2_AUM00011035-data.txt.gz"
    expected = []
    for block in gzip.decompress(path.read_bytes()).decode().split("#")[1:]:
        header, *lines = block.splitlines()
        station, *date = header.split()[:5]
        levels = []
        for line in lines:
            pressure, height, direction, speed = (
                None if int(cell) in (-9999, -8888) else int(cell)
                for cell in (line[9:15], line[16:21], line[40:45], line[46:51]))
            if pressure:
                levels.append((pressure / 100, height, speed and speed / 10, direction))
        expected += sounding_rows(dt.datetime(*map(int, date)), 48.2333, 16.35, station, levels)
    assert sum(row[3] == "height" for row in expected) == 320
    check(path, expected)


def igra_sounding(station, time, clock, lat, lon, levels):
    text = (f"#{station} {time:%Y %m %d} {clock} {len(levels):4} ncdc-gts          "
            f"{round(lat * 1e4):7} {round(lon * 1e4):8}\n")
    for pressure, height, speed, direction in levels:
        height, speed, direction = (-8888 if cell is None else round(cell)
                                    for cell in (height, speed and speed * 10, direction))
        text += (f"20 -9999 {round(pressure * 100):6}B{height:5}A -215B-9999   130 "
                 f"{direction:5} {speed:5} \n")
    return text


@pytest.mark.parametrize("seed, encoding, ending",
                         [(1, "ascii", "\n"), (2, "utf-8-sig", "\r\n"), (3, "utf-16", "\r")])
def test_random_igra_soundings_come_back(tmp_path, seed, encoding, ending):
    draw = random.Random(seed)
    text, expected = "", []
    for number in range(150):
        time = dt.datetime(1905, 1, 1) + dt.timedelta(hours=draw.randrange(1200000))
        late = time.replace(minute=draw.randrange(60))
        time, clock = draw.choice([(time, f"{time:%H} 9999"), (time, f"{time:%H} 2315"),
                                   (time, f"99 {time:%H}99"), (late, f"99 {late:%H%M}")])
        place = draw.randint(-900000, 900000) / 1e4, draw.randint(-1800000, 1800000) / 1e4
        pressures = sorted(draw.sample(range(300, 720, 20), draw.choice([0, 2, 9])), reverse=True)
        levels = [(pressure, *(None if draw.random() < 0.2 else cell for cell in (
            draw.randint(-400, 35000), draw.randint(1, 999) / 10, draw.randint(0, 360))))
            for pressure in pressures]
        text += igra_sounding(f"XXM{number:08}", time, clock, *place, levels)
        expected += sounding_rows(time, *place, f"XXM{number:08}", levels)
    assert len(expected) > 100
    (tmp_path / "a.csv").write_bytes(text.replace("\n", ending).encode(encoding))
    check(tmp_path / "a.csv", expected)


def test_igra_is_read_from_its_zip_archive(tmp_path):
    levels = [(500, 5500, 9, 90)]
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as writer:
        writer.writestr("XXM00000001-data.txt",
                        igra_sounding("XXM00000001", NOON, "12 9999", 1, 2, levels))
    check(tmp_path / "a.zip", sounding_rows(NOON, 1, 2, "XXM00000001", levels))


def test_faulty_igra_files_are_refused_by_line(tmp_path):
    path = tmp_path / "a.txt"
    text = igra_sounding("XXM00000001", NOON, "12 9999", 1, 2, [(500, 5500, 9, 90)] * 2)
    lines = text.splitlines(keepends=True)
    assert "a.txt: line 3: the file is cut short" in refusal(path, "".join(lines[:2]))
    assert "line 3: a new sounding" in refusal(path, "".join(lines[:2]) + text)
    assert "line 3: 50 characters" in refusal(path, text[:-3])
    assert "line 2: GPH in columns 17 to 21" in refusal(path, text.replace("5500", "55x0"))
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as writer:
        writer.writestr("XXM00000001-data.txt", text)
    assert "CRC error" in refusal(path, archive.getvalue().replace(b" 5500", b" 5501"))
    assert "zip archive is damaged" in refusal(path, archive.getvalue()[:-30])
    with zipfile.ZipFile(archive, "a") as writer:
        writer.writestr("XXM00000002-data.txt", text)
    assert "2 files; unzip it" in refusal(path, archive.getvalue())
    assert "station list" in refusal(path, "XXM00000001  10.5000 -120.2500   10.0    "
                                     f"{'NAME':30} 1950 1990   1000\n")


def test_the_real_dart_sequence(data):
    path = data / "observations/dart_obs_seq.final.ascii.medium"
    expected = []
    for block in path.read_text().split(" OBS ")[1:]:
        lines = block.splitlines()
        lon, lat, pressure, _ = map(float, lines[lines.index("loc3d") + 1].split())
        name = {62: "u", 63: "v", 66: "u", 67: "v"}.get(int(lines[lines.index("kind") + 1]))
        seconds, days = map(int, lines[-2].split())
        if name and 45000 <= pressure <= 55000:
            expected.append((dt.datetime(1601, 1, 1) + dt.timedelta(days, seconds),
                             math.degrees(lat), math.degrees(lon), name, float(lines[1]),
                             math.sqrt(float(lines[-1])), ""))
    assert len(expected) == 34
    assert "503 observations of GPSRO_REFRACTIVITY" in check(path, expected)


DART_TYPES = {"height": (7, "RADIOSONDE_GEOPOTENTIAL_HGT"), "u": (41, "SAT_U_WIND_COMPONENT"),
              "v": (3, "ACARS_V_WIND_COMPONENT"), "other": (12, "GPSRO_REFRACTIVITY")}


def dart_text(records, before=0, after=0, spell=repr, deleted=()):
    """`records` are (row, vertical, code, mark, extra lines)."""
    keys = [key for key in range(1, len(records) + 1) if key not in deleted]
    lines = [" obs_sequence", "obs_kind_definitions", "4",
             *(f"{number} {name}" for number, name in DART_TYPES.values()),
             f" num_copies: {before + 1 + after} num_qc: 1",
             f" num_obs: {len(records)} max_num_obs:{len(records)}",
             *["truth"] * before, "NCEP BUFR observation", *[""] * after, "NCEP QC index",
             f" first: {keys[0]} last: {keys[-1]}"]
    for key, (row, vertical, code, mark, extra) in enumerate(records, 1):
        time, lat, lon, name, value, error, _ = row
        age = time - dt.datetime(1601, 1, 1)
        following = next((other for other in keys if other > key), -1)
        lines += [f" OBS {key}", *["1.5-300"] * before, spell(value), *["NaN"] * after, spell(mark),
                  "3*-1" if following < 0 else f"-1, {following}, -1", "obdef", "loc3d",
                  f"{spell(math.radians(lon))} {spell(math.radians(lat))} {spell(vertical)} {code}",
                  "kind", str(DART_TYPES[name][0]), *extra, f"{age.seconds} {age.days}",
                  spell(error ** 2)]
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("seed, spell, encoding", [
    (1, repr, "ascii"), (2, lambda x: f"{x:.17E}".replace("E", "D"), "utf-16"),
    (3, lambda x: f"{x:+.17e}".replace("e", ""), "utf-8-sig")])
def test_random_dart_sequences_come_back(tmp_path, seed, spell, encoding):
    draw = random.Random(seed)
    records = []
    for _ in range(200):
        row = (dt.datetime(1950, 1, 1) + dt.timedelta(seconds=draw.randrange(3 * 10**9)),
               draw.uniform(-90, 90), draw.uniform(0, 360), draw.choice(list(DART_TYPES)),
               draw.uniform(-6000, 6000), draw.uniform(0.1, 20), "")
        extra = draw.choice([[], ["gpsroref 1", "0.0 6*1.5 GPSREF"], ["external_FO 2 1", "4 5"]])
        records.append((row, draw.choice([50000, 50000, 85000]), draw.choice([2, 2, 2, -1, 1, 4]),
                        draw.choice([0, 3, 4]), extra))
    deleted = draw.sample(range(1, 201), 20)
    text = dart_text(records, draw.randrange(3), draw.randrange(80), spell, deleted)
    (tmp_path / "a").write_bytes(text.encode(encoding))
    expected = [row for key, (row, vertical, code, mark, _) in enumerate(records, 1) if
                (vertical, code) == (50000, 2) and mark <= 3 and row[3] != "other"
                and key not in deleted]
    assert len(expected) > 15
    check(tmp_path / "a", expected)


def test_dart_soundings_heights_poles_and_missing_values(tmp_path):
    def row(name, value, lat=10):
        return NOON, lat, 20, name, value, 2, ""
    (tmp_path / "a").write_text(dart_text([
        (row("height", 5000), 54000, 2, 0, []), (row("v", 7), 5574, 3, 0, []),
        (row("v", 8), 9000, 3, 0, []), (row("u", -888888.0), 50000, 2, 0, []),
        (row("u", 3, 90.0000025), 0, -2, 0, []), (row("height", 6000), 47000, 2, 0, [])]))
    log = check(tmp_path / "a",
                [row("height", at_500({540: 5000, 470: 6000})), row("v", 7), row("u", 3, 90)])
    assert "1 missing values" in log


def test_faulty_dart_files_are_refused_by_cause(tmp_path):
    path = tmp_path / "a"
    text = dart_text([((NOON, 1, 2, "u", 3.25, 2, ""), 50000, 2, 0, [])] * 2)
    assert "binary DART" in refusal(path, b"\0\0\0\x0cobs_sequence\0\0\0\x0c\0\0\0\x14obs_")
    assert "after 1 observations, but its header says 2" in refusal(path, text.split(" OBS 2")[0])
    assert "cut short" in refusal(path, text[:text.rindex("kind") + 8])
    assert "earliest form" in refusal(path, text[text.index(" num_copies"):])
    assert "line 14: expected a value, but found '3.2x'" in refusal(
        path, text.replace("3.25", "3.2x"))
    assert "found 'loc1d'" in refusal(path, text.replace("loc3d", "loc1d"))
    assert "type 42 is not in the header" in refusal(path, text.replace("kind\n41", "kind\n42"))


def test_the_real_ioda_files(data):
    path = data / "observations/ioda_v2_sondes_q_hofx_2020121500_m.nc4"
    assert "specific_humidity" in check(path, [])
    path = data / "observations/ioda_v3_gdas.t12z.adpupa_bufr.tm00.nc"
    with netCDF4.Dataset(path) as file:
        pressures, speeds, directions = (file[f"ObsValue/{name}"][:].ravel().tolist()
                                         for name in ("pressure", "windSpeed", "windDirection"))
        lat, lon, station = (file[f"MetaData/{name}"][0]
                             for name in ("latitude", "longitude", "stationIdentification"))
    expected = sounding_rows(NOON, float(lat), float(lon), station.strip(), [
        (p / 100, None, *wind) for p, *wind in zip(pressures, speeds, directions) if p])
    assert len(expected) == 2
    check(path, expected)


def write_ioda(path, layout, variables, **attributes):
    """`variables` maps "Group/name" to values, or to (values, units)."""
    with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC" if layout == 1 else "NETCDF4") as file:
        file.setncatts(attributes)
        locations = file.createDimension("Location" if layout == 3 else "nlocs",
                                         len(variables["MetaData/latitude"])).name
        for name, content in variables.items():
            values, units = content if isinstance(content, tuple) else (content, None)
            values = np.array(values)
            text = values.dtype.kind == "U"
            if layout == 1:
                name = "@".join(reversed(name.split("/")))
                values = values.astype("S24").view("S1").reshape(-1, 24) if text else values
            shape = [locations, *(f"n{size}" for size in values.shape[1:])]
            if values.ndim == 2 and shape[1] not in file.dimensions:
                file.createDimension(shape[1], values.shape[1])
            kind = "f8" if not text else "S1" if layout == 1 else str
            variable = file.createVariable(name, kind, shape)
            variable[:] = values if text else np.ma.masked_invalid(values.astype(float))
            if units:
                variable.units = units
    return path


@pytest.mark.parametrize("layout, clock", [(1, "text"), (1, "hours"), (2, "text"), (3, "epoch")])
def test_ioda_layouts_and_names_agree(tmp_path, layout, clock):
    """A drifting sounding, shuffled among an aircraft's winds, one of which is marked bad."""
    height, u, v, pressure, station = (
        ("geopotentialHeight", "windEastward", "windNorthward", "pressure", "stationIdentification")
        if layout == 3 else
        ("geopotential_height", "eastward_wind", "northward_wind", "air_pressure", "station_id"))
    name, times = {"text": ("datetime", ["2020-11-01T12:00:00Z"] * 5),
                   "hours": ("time", [-6.0] * 5),
                   "epoch": ("dateTime", ([3600] * 5, "seconds since 2020-11-01T11:00:00Z"))}[clock]
    path = write_ioda(tmp_path / "a.dat", layout, {
        f"MetaData/{name}": times, "MetaData/latitude": [10, 40, 11, 41, 42],
        "MetaData/longitude": [350, 5, 350, 5, 5], "MetaData/LaunchTime": [0, NAN, 0, NAN, NAN],
        f"MetaData/{station}": ["01001   ", "AC", "01001   ", "AC", "AC"],
        f"MetaData/{pressure}": ([550, 530, 480, 500, 300], "hPa") if layout == 2 else
        [55000, 53000, 48000, 50000, 30000],
        f"ObsValue/{height}": ([490, NAN, 590, NAN, NAN], "dam"),
        f"ObsError/{height}": [1, NAN, 1, NAN, NAN],
        f"ObsValue/{u}": ([NAN, 36, -3.3687953e38, 1, 1], "km/h"),
        f"ObsError/{u}": ([2] * 5, "m/s"), f"PreQC/{u}": [0, 3, 0, 4, 0],
        f"ObsValue/{v}": [NAN, -4, NAN, NAN, 1]}, date_time=np.int32(2020110118))
    log = check(path, [
        (NOON, at_500({550: 10, 480: 11}), 350, "height", at_500({550: 4900, 480: 5900}), 10,
         "01001"), (NOON, 40, 5, "u", 10, 2, "AC"), (NOON, 40, 5, "v", -4, NAN, "AC")])
    assert "1 values that their provider marked as bad" in log


def test_ioda_with_a_dimension_of_levels_or_speed_alone(tmp_path):
    place = {"MetaData/dateTime": ["2020-11-01T12:00:00Z"] * 2, "MetaData/latitude": [1, 2],
             "MetaData/longitude": [3, 4]}
    path = write_ioda(tmp_path / "a.nc", 3, {
        **place, "MetaData/pressure": ([[70000, 50000], [50000, NAN]], "Pa"),
        "ObsValue/windSpeed": [[5, 10], [20, NAN]], "ObsError/windSpeed": [2, 3],
        "ObsValue/windDirection": ([[0, 270], [30, NAN]], "degrees true"),
        "ObsValue/radiance": [[1, 2, 3]] * 2})
    packed = tmp_path / "a.nc.gz"
    packed.write_bytes(gzip.compress(path.read_bytes()))
    assert "left out: radiance" in check(packed, [
        (NOON, 1, 3, "u", 10, 2, ""), (NOON, 1, 3, "v", 0, 2, ""),
        (NOON, 2, 4, "u", -10, 3, ""), (NOON, 2, 4, "v", -math.sqrt(300), 3, "")])
    write_ioda(path, 3, {**place, "MetaData/pressure": [52000, 85000],
                         "ObsValue/windSpeed": ([36, 72], "km/h")})
    check(path, [(NOON, 1, 3, "wind_speed", 10, NAN, "")])
    write_ioda(path, 3, {**place, "ObsValue/windEastward": ([1, 2], "K")})
    assert "a.nc: ObsValue/windEastward" in barovar("obs", path, status=2).stderr
