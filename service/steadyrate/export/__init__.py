"""Tables as files, in which a label is never taken for a formula."""

from steadyrate.export.chunks import csv_chunks, parquet_chunks, premiums_csv
from steadyrate.export.workbook import premiums_xlsx

__all__ = ["csv_chunks", "parquet_chunks", "premiums_csv", "premiums_xlsx"]
