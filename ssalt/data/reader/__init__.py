"""Read life data from files as people save them.

A source becomes sheets of cells (`sources`, `text`, `workbook`), a sheet becomes a table with a
header (`table`), its columns get roles (`roles`), and their cells become numbers (`numbers`,
`times`, `status`) and at last a LifeData (`rows`, `profiles`).
"""

from ssalt.data.reader.read import read_data

__all__ = ["read_data"]
