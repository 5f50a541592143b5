"""Small clean files, and ways to save rows."""

import io
import zipfile

from openpyxl import Workbook

METERS = """period,id,load_kwh,pv_kwh
2024-06-01T09:00,007,0.5,1.75
2024-06-01T09:00,7,1.5,0.25
2024-06-01T09:00,Søren,0.3174,0
2024-06-01T10:00,007,1,3
2024-06-01T10:00,7,0.75,0.75
2024-06-01T10:00,Søren,2.5,0
"""
PARTICIPANTS = "id,role,energy_kwh\nAnn,buyer,1.25\nBo,seller,2.5\n"
JSON = """{"p_out": 12.5, "p_back": 10,
 "buyers": {"id": ["Søren"], "demand": [10], "a": 0.001, "b": 0},
 "sellers": {"supply": [2, 10], "a": 0.001, "b": [0, 0.16]}}
"""


def workbook(*sheets, formats=None, epoch=None):
    book = Workbook()
    book.epoch = epoch or book.epoch
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(f"Tab {number}")
        for row in rows:
            sheet.append(row)
        for cell, number_format in (formats or {}).items():
            sheet[cell].number_format = number_format
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def with_sheet_xml(data, edit):
    """The workbook with `edit` applied to the XML of its first sheet."""
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(saved, "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)) if name.endswith("sheet1.xml") else old.read(name))
    return saved.getvalue()
