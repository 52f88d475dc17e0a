"""barovar obs: files as users save them, conversions, and refusals."""

import csv
import io

import netCDF4
import numpy as np
import pytest

from driver import barovar, table, variables

HEADER = "time,lat,lon,variable,value,error,station\n"
NOON = "2008-12-08T12:00:00Z"
LONG = (f"{HEADER}{NOON},58.47,-78.08,height,4990.5,10,01001\n"
        f"{NOON},58.47,-78.08,u,7.125,,01001\n"
        "1950-01-01T00:30:00Z,-90,0,v,-0.5,2,Tromsø\n")
FEEDBACK = (f"{HEADER[:-1]},source,background,analysis,status,bias,weight\n"
            f"{NOON},10,20,height,6200,10,A,sondes,5800,5810,background_check,,\n"
            f"{NOON},10,20,u,7,2,A,sondes,5,6.5,used,-0.25,0.875\n"
            f"{NOON},30,40,u,0.30000000000000004,2,,ships,1,2,passive,0.5,\n"
            ",91,,v,,2,B,ships,,,bad_time,,\n")


def save(folder, text, name="obs.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_one_table_saved_in_many_ways(tmp_path):
    wide = ("Station,Time,Latitude,Longitude,Height (m),height_error,u_ms,V [m/s],v_error,note\n"
            "01001,2008-12-08 13:00+01:00,58.47,-78.08,4990.50,10,7.125,NA,,x\n"
            "Tromsø,19500101T0030Z,-90,0,,,,-5e-1,2,\n")
    files = [
        save(tmp_path, LONG),
        save(tmp_path, wide, "wide.csv"),
        save(tmp_path, LONG.replace("\n", "\r\n"), "excel.csv", "utf-8-sig"),
        save(tmp_path, LONG.replace(",", "\t"), "unicode.txt", "utf-16"),
        save(tmp_path, LONG.replace(",", ";").replace(".", ","), "german.csv"),
        save(tmp_path, LONG.replace(",-", ",\N{MINUS SIGN}"), "copied.csv"),
        save(tmp_path, f"Sondes, 500 hPa\n\n# checked\n{LONG},,,,,,\n", "titled.csv"),
        save(tmp_path, LONG.replace(",", ", ").rstrip(), "typed.csv"),
    ]
    result = barovar("obs", *files, ranks=2)
    assert result.stdout == HEADER + LONG[len(HEADER):] * len(files)
    assert result.stderr.count("wide.csv: not understood, and left out: note") == 1


def test_the_level_is_chosen(tmp_path):
    path = save(tmp_path, f"time,lat,lon,pressure_Pa,u\n{NOON},0,0,85000,1\n{NOON},0,0,50000,2\n")
    assert [row["value"] for row in rows(barovar("obs", path, "--level", 500).stdout)] == ["2"]
    assert "several pressures (850 and 500 hPa)" in barovar("obs", path, status=2).stderr


def test_real_radiosondes_survive_conversion(data, tmp_path):
    path = data / "observations/temp_500hPa_2008120812.csv"
    barovar("obs", path, "-o", tmp_path / "sondes.nc")
    read = rows(barovar("obs", tmp_path / "sondes.nc").stdout)
    expected = [(row["station"], row["time"], float(row["lat"]), float(row["lon"]),
                 column.split("_")[0], float(row[column]))
                for row in table(path) for column in ("height_m", "u_ms", "v_ms") if row[column]]
    assert len(expected) == 415 + 2 * 412
    assert [(row["station"], row["time"], float(row["lat"]), float(row["lon"]), row["variable"],
             float(row["value"])) for row in read] == expected


def test_feedback_has_the_ioda_layout_and_loses_nothing(tmp_path):
    barovar("obs", save(tmp_path, FEEDBACK), "-o", tmp_path / "feedback.nc")
    barovar("obs", tmp_path / "feedback.nc", "-o", tmp_path / "back.csv")
    assert (tmp_path / "back.csv").read_text() == FEEDBACK
    stored = variables(tmp_path / "feedback.nc")
    assert list(stored["MetaData/source"]) == ["sondes", "ships", "ships"]
    assert stored["MetaData/dateTime"][0] == 1228737600
    groups = ("ObsValue", "ObsError", "hofx0", "hofx1", "ombg", "oman", "EffectiveQC0")
    assert [stored[f"{group}/windEastward"][0] for group in groups] == [7, 2, 5, 6.5, 2, 0.5, 0]
    with netCDF4.Dataset(tmp_path / "feedback.nc") as dataset:
        flags = dataset["EffectiveQC0/geopotentialHeight"]
        assert flags.flag_meanings.split()[flags[0]] == "background_check"
        assert flags[1] is np.ma.masked


def test_a_table_without_rows_converts(tmp_path):
    barovar("obs", save(tmp_path, HEADER), "-o", tmp_path / "empty.nc")
    result = barovar("obs", tmp_path / "empty.nc")
    assert result.stdout == HEADER
    assert "empty.nc: has no observations" in result.stderr


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    names = ["=1+1", "+A1", "-A1", "@SUM(A1)", 'say "a, b"', "a;=1"]
    with open(tmp_path / "obs.csv", "w", newline="") as stream:
        stream.write(HEADER)
        csv.writer(stream).writerows([NOON, 0, 0, "u", -1, 2, name] for name in names)
    barovar("obs", tmp_path / "obs.csv", "-o", tmp_path / "safe.csv")
    written = [row["station"] for row in table(tmp_path / "safe.csv")]
    assert written == [f"'{name}" for name in names[:4]] + names[4:]
    barovar("obs", tmp_path / "safe.csv", "-o", tmp_path / "names.nc")
    assert list(variables(tmp_path / "names.nc")["MetaData/stationIdentification"]) == names


@pytest.mark.parametrize("text, message", [
    (f"{LONG}{NOON},north,0,u,1,2,A\n", "line 5: column 'lat': 'north' is not a number"),
    (f"Title\n\n{HEADER}{NOON},0,0,temperature,1,2,A\n", "line 4: unknown variable 'temperature'"),
    (f"{HEADER}08/12/2008,0,0,u,1,2,A\n", "line 2: column 'time': '08/12/2008'"),
    (f"{LONG}{NOON},0,0\n", "line 5: 3 cells, but the header has 7"),
    (f'{HEADER}{NOON},0,0,u,1,2,"A\n', "line 2: a quotation mark"),
    (f'{HEADER}{NOON},0,0,height,"5,500",2,A\n', "line 2: column 'value': '5,500'"),
    (f"time;lat;lon;height\n{NOON};1,5;0;55.5\n", "line 2: column 'height': '55.5' has a decimal"),
    ("time,lat,variable,value\n", "line 1: the header has no column 'lon'"),
    ("time,lat,lon,height,u,error\n", "line 1: one column 'error' cannot serve both"),
], ids=["number", "variable", "time", "short", "quote", "thousands", "marks", "column", "error"])
def test_bad_input_is_named_and_overwrites_nothing(tmp_path, text, message):
    kept = save(tmp_path, "precious", "out.csv")
    result = barovar("obs", save(tmp_path, text), "-o", kept, status=2)
    assert f"obs.csv: {message}" in result.stderr
    assert kept.read_text() == "precious"


def test_the_input_is_never_the_output(tmp_path):
    path = save(tmp_path, LONG)
    result = barovar("obs", path, "-o", "obs.csv", cwd=tmp_path, status=2)
    assert "would overwrite the input" in result.stderr
    assert path.read_text(encoding="utf-8") == LONG


def test_netcdf_that_holds_no_observations_is_refused(tmp_path):
    netCDF4.Dataset(tmp_path / "fields.nc", "w").close()
    result = barovar("obs", tmp_path / "fields.nc", status=2)
    assert "fields.nc: NetCDF, but not observations in the IODA layout" in result.stderr
