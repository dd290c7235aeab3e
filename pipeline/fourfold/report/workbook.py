"""The data files of a run as one Excel workbook, a sheet each."""

import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from fourfold.datafiles import cell_text

Sheet = tuple[Sequence[str], Iterable[Sequence[object]]]

_ROWS_PER_SHEET = 1_048_575
_WIDE_COLUMNS = {"analysis": 16, "table": 28, "method": 22, "r_function": 28, "note": 60}


def write_workbook(path: Path, sheets: Mapping[str, Sheet], time: datetime) -> None:
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    book = Workbook(path, {"constant_memory": True, "tmpdir": str(path.parent)})
    book.set_properties({"created": time.replace(tzinfo=None)})
    bold = book.add_format({"bold": True, "bottom": 1})
    for name, (columns, rows) in sheets.items():
        sheet = _new_sheet(book, name, columns, bold)
        for position, row in enumerate(rows):
            part, line = divmod(position, _ROWS_PER_SHEET)
            if part and not line:
                sheet = _new_sheet(book, f"{name} {part + 1}", columns, bold)
            for column, value in enumerate(row):
                if isinstance(value, int | float) and math.isfinite(value):
                    sheet.write_number(line + 1, column, value)
                elif text := (value if isinstance(value, str) else cell_text(value)):
                    sheet.write_string(line + 1, column, text)  # never a formula or a link
    try:
        book.close()
    except FileCreateError as error:
        raise OSError(str(error)) from error


def _new_sheet(book: Any, name: str, columns: Sequence[str], bold: Any) -> Any:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    for position, column in enumerate(columns):
        sheet.set_column(position, position, _WIDE_COLUMNS.get(column, 13))
        sheet.write_string(0, position, column, bold)
    return sheet
