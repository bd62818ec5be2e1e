"""Small tables, and what the reader makes of them in a form that is easy to compare."""

import io
from zoneinfo import ZoneInfo

import openpyxl

from citizen import tables


def file_of(content, name="in.csv"):
    return tables.TableFile(name, content.encode() if isinstance(content, str) else content)


def readings(content, zone="UTC", name="in.csv", **options):
    frame = tables.read_readings(file_of(content, name), ZoneInfo(zone), tables.TableOptions(**options)).frame
    return [(row.station, f"{row.observed_at:%Y-%m-%d %H:%M}", row.rain_mm) for row in frame.itertuples()]


def gauges(content, zone="UTC", name="in.csv", **options):
    frame = tables.read_gauges(file_of(content, name), ZoneInfo(zone), tables.TableOptions(**options)).frame
    return [(row.station, f"{row.end:%m-%d %H:%M}", row.minutes, row.rain_mm) for row in frame.itertuples()]


def workbook(*rows, change=None, **other_sheets):
    book = openpyxl.Workbook()
    for sheet, lines in [(book.active, rows), *((book.create_sheet(n), r) for n, r in other_sheets.items())]:
        for line in lines:
            sheet.append(line)
    if change:
        change(book.active)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()
