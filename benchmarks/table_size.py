"""The time to read and check a study's table, at two sizes."""

import csv
import tempfile
import timeit
from pathlib import Path

from openpyxl import Workbook

from pilaster.study.reading import read_study

HEADER = "id,length_mm,b_mm,h_mm,cover_mm,tie_dia_mm,bar_dia_mm,bars_b,bars_h,concrete,steel,e_mm"
SIZES = (10_000, 100_000)


def write_table(path: Path, count: int) -> None:
    rows = [HEADER.split(",")] + [
        [
            f"C{i}",
            3000 + 7 * (i % 1000),
            400,
            300 + i % 100,
            30,
            8,
            20,
            3,
            2,
            "C30/37",
            "B500B",
            25.5,
        ]
        for i in range(count)
    ]
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
        return
    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(path)


def seconds(path: Path, count: int) -> float:
    """The best of three, as the machine's speed drifts."""
    write_table(path, count)
    return min(timeit.repeat(lambda: read_study(path), "gc.enable()", number=1, repeat=3))


def main() -> None:
    print(f"| Form | {' | '.join(f'{size:,} rows' for size in SIZES)} | Ratio |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for form in (".csv", ".xlsx"):
            small, large = (seconds(Path(folder, f"table{form}"), size) for size in SIZES)
            print(f"| `{form}` | {small:.2f} s | {large:.1f} s | {large / small:.1f} |")


if __name__ == "__main__":
    main()
