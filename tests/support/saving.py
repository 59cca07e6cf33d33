"""Files written for one test, and what reading them warns of."""

import warnings
import zipfile

import openpyxl


def doubts_of(action):
    """What it returns, and its warnings as one text, without the one on the default speed."""
    with warnings.catch_warnings(record=True, action="always") as met:
        value = action()
    doubts = (str(each.message) for each in met)
    return value, "\n".join(doubt for doubt in doubts if "takes one" not in doubt)


def rows_of(text):
    return [
        [int(cell) if cell.isdigit() else cell or None for cell in line.split(",")]
        for line in text.splitlines()
    ]


def workbook(path, sheets, merged=()):
    """Each sheet is CSV text or rows. The merged ranges are of the first."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows_of(rows) if isinstance(rows, str) else rows:
            sheet.append(row)
    for cells in merged:
        book.worksheets[0].merge_cells(cells)
    book.save(path)
    return path


def edited(path, *changes):
    """The workbook with each pair of bytes replaced in its XML."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            for old, new in changes:
                part = part.replace(old, new)
            archive.writestr(name, part)
    return path
