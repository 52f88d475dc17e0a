"""CSV as people save it gives the clean table, or a message with the setting that settles it."""

import csv
import io
import os
import pty
import subprocess

import pytest

from driver import barovar

NOON = "2008-12-08T12:00:00Z"
CLEAN = [(NOON, 58.5, -78.25, "height", 5510, "A"), (NOON, 58.5, -78.25, "u", 18.52, "A"),
         (NOON, 58.5, -78.25, "v", 0, "A")]
REST = "58.5,-78.25,5510,18.52,0,A\n"
NAMES = "lat,lon,height,u,v,station\n"
SPELLINGS = {
    "german": "sep=;\nStation;Datum;Uhrzeit;Breite;Länge;Height [m];U;V\n"
              "A;08.12.2008;12:00;58,5;-78,25;5.510,0;18,52;0\nSumme;;;58,5;;5.510,0;;\n",
    "synonyms": "Name,WMO ID,Valid time (UTC),LAT,lng,Geopotential Height (dam),u-wind km/h,VGRD\n"
                'x,A,"Dec 8, 2008 12:00 PM",58.5,-78.25,551,66.672,0\n',
    "units_row": f"time,{NAMES}UTC,°N,°W,km,(km/h),kt,\n"
                 f"{NOON},58.5,78.25,5.510,66.672,0,A\nTotal,3\n",
    "long": "time,lat,lon,parameter,obs_value,units,stn\n" + "".join(
        f"1228737600,N58.5,78°15'W,{cells},A\n"
        for cells in ("Z,54034.6415,m**2 s**-2", "eastward_wind,1852,cm/s", "V,0,")),
    "direction": "year,month,day,hour,lat,lon,hght,wspd_kt,wdir,id\n"
                 '2008,12,8,12,58 30 00 N,78.25 W,"5,510",36,270,A\n',
    "hemispheres": "date|hhmm|lat|N/S|lon|E/W|z|u|v|station\n"
                   "20081208|1200|58.5|N|78.25|W|5510 m|18.52|0|A\n",
    "later_date": f"date,time,{NAMES}12/8/2008,12:00,{REST}12/13/2008,0:00,0,0,-,#DIV/0!,M,A\n",
    "format": f"time (dd/mm/yyyy hh:mm),{NAMES}08/12/2008 12:00,{REST}",
    "commented": f"# Sondes\n# time,{NAMES}{NOON},{REST}",
    "joined": f"```\ntime,{NAMES}time,{NAMES}{NOON},{REST}```\n",
    "pascals": f"pressure,time,{NAMES}50000,{NOON},{REST}1000,{NOON},{REST}",
}


def run(folder, text, *flags, encoding="utf-8", status=0):
    (folder / "obs.csv").write_bytes(text.encode(encoding))
    return barovar("obs", folder / "obs.csv", *flags, status=status)


def rows(result):
    return [(row["time"], float(row["lat"]), float(row["lon"]), row["variable"],
             round(float(row["value"]), 6), row["station"])
            for row in csv.DictReader(io.StringIO(result.stdout))]


def test_every_spelling_gives_the_clean_table(tmp_path):
    for name, text in SPELLINGS.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    for encoding in ("cp1252", "utf-16-le", "utf-16-be", "utf-32"):
        (tmp_path / encoding).write_text(SPELLINGS["german"], encoding=encoding)
    files = sorted(tmp_path.iterdir())
    assert rows(barovar("obs", *files, "--level", 500)) == CLEAN * len(files)


@pytest.mark.parametrize("text, flag, value, column, expected", [
    ("time,lat,lon,u\n03/04/2020,0,0,1\n", "--date-order", "mdy", 0, "2020-03-04T00:00:00Z"),
    ('time,lat,lon,height\n2020-03-04,0,0,"1,234"\n', "--decimal", "point", 4, 1234),
    ("time;lat;lon;height\n2020-03-04;0;0;1.234\n", "--decimal", "comma", 4, 1234),
    ("time,lat,lon,u,station\n2020-03-04,0,0,1,Омск\n", "--encoding", "cp1251", 5, "Омск"),
], ids=["date", "comma", "point", "code_page"])
def test_the_message_names_the_setting_that_settles_it(tmp_path, text, flag, value, column,
                                                       expected):
    message = run(tmp_path, text, encoding="cp1251", status=2).stderr
    assert "obs.csv: line 2" in message and flag in message
    assert f"`{flag[2:].replace('-', '_')}`" in message
    assert rows(run(tmp_path, text, flag, value, encoding="cp1251"))[0][column] == expected


@pytest.mark.parametrize("text, message", [
    ("time,lat,lon,u\n13/04/2020,0,0,1\n04/13/2020,0,0,1\n", "line 3: column 'time'"),
    ("time (local),lat,lon,u\n", "'local' is not UTC"),
    ("time,lat,lon,u\n39790.5,0,0,1\n", "count of days"),
    (f"time,lat,lon,u (hPa)\n{NOON},0,0,1\n", "cannot be converted"),
    (f"time,lat,lon,u\n{NOON},10E,0,1\n", "'10E' is not a number of degrees"),
    (f"time,lat,lon,z\n{NOON},0,0,54000\n", "call it geopotential"),
    ("time,lat,lon,u\n" + "1" * 2**20, "limit of 1 MiB"),
    ("time,lat,lon,u\n" + "," * 5000, "limit of 4096 cells"),
], ids=["orders", "zone", "serial", "unit", "hemisphere", "z", "line", "cells"])
def test_what_would_be_misread_is_refused(tmp_path, text, message):
    assert message in run(tmp_path, text, status=2).stderr


def test_lost_zeros_and_fill_values(tmp_path):
    text = "date,time,lat,lon,u_kmh\n2008-12-08,15,0,0,-999\n2008-12-08,600,0,0,36\n"
    assert [(row[0][11:16], row[4]) for row in rows(run(tmp_path, text))] == [
        ("00:15", -999), ("06:00", 10)]


def test_a_terminal_gets_no_control_characters(tmp_path):
    result = run(tmp_path, f"time,lat,lon,u,station,\x1b[2Jnote\n{NOON},0,0,1,\x1b[31mA,\n")
    assert "?[2Jnote" in result.stderr and rows(result)[0][5] == "\x1b[31mA"
    screen, terminal = pty.openpty()
    subprocess.run([os.environ["BAROVAR"], "obs", tmp_path / "obs.csv"], stdout=terminal,
                   check=True)
    os.close(terminal)
    with open(screen, "rb") as stream:
        stream.readline()
        assert b",?[31mA" in stream.readline()
