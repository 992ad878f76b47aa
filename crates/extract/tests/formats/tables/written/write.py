"""Writes the files of this folder with other projects' libraries, so that the readers are not
tested against themselves. It needs `pip install odfpy openpyxl polars pyarrow xlwt`."""

import datetime as dt
import os
import uuid
from decimal import Decimal

import openpyxl
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import xlwt
from odf import opendocument, table, text
from openpyxl.utils.datetime import CALENDAR_MAC_1904

os.chdir(os.path.dirname(os.path.abspath(__file__)))

SHEETS = {
    "Orders": [
        ["Orders of the spring"],
        [],
        ["item", "count", "day", "share", "paid", "note"],
        ["Größe 東京", 1, dt.date(2024, 2, 29), 0.125, True, "NA"],
        [],
        ["nails", -2.5, dt.datetime(1999, 12, 31, 23, 59, 58), None, False, "two\nlines"],
    ],
    "Empty": [],
    "Shifts": [["who", "from"], ["Ada", dt.time(6, 30)]],
}
CODES = {dt.date: "dd/mm/yyyy", dt.datetime: "m/d/yy h:mm", dt.time: "hh:mm"}


def code_of(value: object) -> str:
    return "0.0%" if value == 0.125 else CODES.get(type(value), "General")


def write_excel(name: str, counts_from_1904: bool) -> None:
    old, new = xlwt.Workbook(), openpyxl.Workbook()
    new.remove(new.active)
    if counts_from_1904:
        old.dates_1904, new.epoch = True, CALENDAR_MAC_1904
    for title, rows in SHEETS.items():
        old_sheet, new_sheet = old.add_sheet(title), new.create_sheet(title)
        for row, values in enumerate(rows):
            for column, value in enumerate(values):
                old_sheet.write(row, column, value, xlwt.easyxf(num_format_str=code_of(value)))
                new_sheet.cell(row + 1, column + 1, value).number_format = code_of(value)
    old.save(f"{name}.xls")
    new.save(f"{name}.xlsx")


def ods_cell(value: object) -> table.TableCell:
    if isinstance(value, bool):
        return table.TableCell(valuetype="boolean", booleanvalue=str(value).lower())
    if isinstance(value, (int, float)):
        return table.TableCell(valuetype="percentage" if value == 0.125 else "float", value=value)
    if isinstance(value, dt.date):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    if isinstance(value, dt.time):
        return table.TableCell(valuetype="time", timevalue=value.strftime("PT%HH%MM%SS"))
    cell = table.TableCell()
    for line in str(value or "").splitlines():
        cell.addElement(text.P(text=line))
    return cell


def write_ods() -> None:
    document = opendocument.OpenDocumentSpreadsheet()
    for title, rows in SHEETS.items():
        sheet = table.Table(name=title)
        document.spreadsheet.addElement(sheet)
        for values in rows:
            row = table.TableRow()
            sheet.addElement(row)
            for value in values:
                row.addElement(ods_cell(value))
    document.save("orders.ods")


def write_long_texts() -> None:
    """They run over several records, in narrow and in wide letters."""
    book = xlwt.Workbook()
    sheet = book.add_sheet("Texts")
    for row, value in enumerate(["text", "a" * 9000, "я" * 5000, "last"]):
        sheet.write(row, 0, value)
    book.save("long.xls")


def write_columns() -> None:
    noon = dt.datetime(1969, 7, 20, 20, 17, 40, 500000)
    columns = {
        "text": pa.array(["Größe", None, "NA"]),
        "whole": pa.array([-1, None, 2**63 - 1]),
        "unsigned": pa.array([2**32 - 1, None, 0], pa.uint32()),
        "float": pa.array([0.1, None, 1], pa.float32()),
        "flag": pa.array([True, None, False]),
        "price": pa.array([Decimal("-0.05"), None, Decimal("12.50")], pa.decimal128(9, 2)),
        "wide": pa.array([Decimal("9" * 45 + ".5"), None, None], pa.decimal256(50, 1)),
        "day": pa.array([dt.date(2024, 2, 29), None, dt.date(1, 1, 1)]),
        "local": pa.array([noon, None, None], pa.timestamp("ns")),
        "zoned": pa.array([noon, None, None], pa.timestamp("ms", "Asia/Tokyo")),
        "time": pa.array([dt.time(6, 30), None, None]),
        "kind": pa.array(["oak", None, "elm"]).dictionary_encode(),
        "bytes": pa.array([b"\x00\xff", None, b"plain"]),
        "id": pa.array([uuid.UUID(int=1).bytes, None, None], pa.uuid()),
        "grid": pa.array([[[1, None], [2]], [], [[3]]]),
        "lines": pa.array([[{"sku": "a", "tags": ["x", "y"]}, {"sku": "b"}], None, None]),
        "map": pa.array([[("k", 1), ("l", 2)], None, None], pa.map_(pa.string(), pa.int8())),
    }
    everything = pa.table(columns)
    codecs = ["snappy", "gzip", "zstd", "lz4", "brotli", "none"]
    by_column = dict(zip(columns, codecs * 3))
    pq.write_table(everything, "types.parquet", compression=by_column, row_group_size=2, store_schema=False)
    pq.write_table(everything.select(["local"]), "spark.parquet", use_deprecated_int96_timestamps=True)
    pq.write_table(everything.select(["text", "day"]).slice(0, 0), "empty.parquet")
    lists = pa.table({"n": range(1000), "list": [[n] * (n % 3) for n in range(1000)]})
    pq.write_table(lists, "pages.parquet", compression="zstd", data_page_size=100, write_batch_size=70, data_page_version="2.0", use_dictionary=False)

    def write(name: str, start, data: pa.Table, **options) -> None:
        with start(name, data.schema, options=pa.ipc.IpcWriteOptions(**options)) as writer:
            writer.write_table(data, max_chunksize=2)

    write("types-lz4.feather", pa.ipc.new_file, everything, compression="lz4")
    write("types-zstd.feather", pa.ipc.new_file, everything, compression="zstd")
    write("types.arrows", pa.ipc.new_stream, everything)
    rare = {
        "view": pa.array(["short", "longer than twelve bytes", None], pa.string_view()),
        "large": pa.array([["a"], None, ["b", "c"]], pa.large_list(pa.large_string())),
        "pair": pa.array([[1, 2], [3, 4], [5, 6]], pa.list_(pa.int8(), 2)),
        "viewed": pa.array([[1], [2, 3], None], pa.list_view(pa.int8())),
        "nothing": pa.nulls(3),
        "run": pa.RunEndEncodedArray.from_arrays([2, 3], ["on", "off"]),
        "either": pa.UnionArray.from_sparse(pa.array([0, 1, 0], pa.int8()), [pa.array([7, 8, 9]), pa.array(list("xyz"))]),
        "grown": pa.chunked_array([pa.DictionaryArray.from_arrays(at, list(of)) for at, of in [([0, 0], "p"), ([1], "pq")]]),
    }
    write("rare.arrows", pa.ipc.new_stream, pa.table(rare), emit_dictionary_deltas=True)


write_excel("orders", False)
write_excel("orders-1904", True)
write_ods()
write_long_texts()
write_columns()
pl.DataFrame({"wide": pl.Series([-(2**100)], dtype=pl.Int128), "text": ["x"]}).write_ipc("polars.arrow")
