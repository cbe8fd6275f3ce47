"""How the time to read a file grows with its rows, and how soon an oversized file is refused.

Run as `python benchmarks/reader_speed.py`. Times are CPU seconds, the best of three.
"""

import contextlib
import io
import time
import zipfile

import numpy as np
import pandas as pd

import ssalt


def seconds(source: bytes) -> float:
    best = np.inf
    for _ in range(3):
        start = time.process_time()
        ssalt.read_data(source)
        best = min(best, time.process_time() - start)
    return best


def files(rows: int) -> dict[str, bytes]:
    rng = np.random.default_rng(1)
    life, failed = (1 + 1000 * rng.weibull(2, rows)).round(4), rng.random(rows) < 0.8
    table = pd.DataFrame({"Time (h)": life, "Status": np.where(failed, "F", "S"), "Count": 1})
    table.to_excel(workbook := io.BytesIO(), index=False)
    return {
        "CSV": table.to_csv(index=False).encode(),
        "semicolons, UTF-16": table.to_csv(index=False, sep=";", decimal=",").encode("utf-16"),
        "to_csv": ssalt.LifeData(life, failed).to_csv().encode(),
        "xlsx": workbook.getvalue(),
    }


def oversized() -> dict[str, bytes]:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 250_000_000)
    return {"5 million lines": b"12.5,F\r\n" * 5_000_000, "250 MB workbook": packed.getvalue()}


def main() -> None:
    small, large = files(10_000), files(100_000)
    print(f"{'':20}{'10,000 rows':>13}{'100,000 rows':>14}{'ratio':>8}")
    for name in small:
        a, b = seconds(small[name]), seconds(large[name])
        print(f"{name:20}{a:13.3f}{b:14.3f}{b / a:8.1f}")
    for name, source in oversized().items():
        start = time.process_time()
        with contextlib.suppress(ssalt.DataError):
            ssalt.read_data(source)
            raise SystemExit(f"{name} was not refused")
        print(f"Refused {name} in {time.process_time() - start:.3f} s")


if __name__ == "__main__":
    main()
