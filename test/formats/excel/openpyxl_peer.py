"""`read PATH` prints the first sheet's cells as JSON. `write PATH 1900|1904` saves a workbook."""

import datetime
import json
import sys

import openpyxl
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.worksheet.table import Table

action, path, *rest = sys.argv[1:]
if action == "read":
    sheet = openpyxl.load_workbook(path).active
    cells = [[[cell.data_type, cell.value] for cell in row] for row in sheet.iter_rows()]
    print(json.dumps({"sheet": sheet.title, "cells": cells}, default=datetime.datetime.isoformat))
else:
    book = openpyxl.Workbook()
    if rest == ["1904"]:
        book.epoch = CALENDAR_MAC_1904
    sheet = book.active
    sheet.append(["Orders of January"])
    sheet.merge_cells("A1:F1")
    sheet.append(["zip", "name", "day", "at", "opens", "price"])
    moment = datetime.datetime(2024, 1, 31, 4, 30, 15, 250000)
    sheet.append([1730, " Zoë\n<b> ", moment.date(), moment, datetime.time(9, 30), 0.1])
    sheet.append([90210, None, datetime.date(1904, 1, 2), None, None, "=F3*2"])
    for cell in sheet["A"][2:]:
        cell.number_format = "00000"
    sheet.add_table(Table(displayName="Orders", ref="A2:B3"))
    book.save(path)
