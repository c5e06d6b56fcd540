"""python -m benches.speed EARLIER [TABLE ...]

EARLIER is a folder with the package of release 0.2.0, which `make bench` builds. With names of
tables, only those are measured.
"""

import sys
import tempfile
from pathlib import Path

from benches.speed.inputs import save_inputs
from benches.speed.tables import TABLES
from benches.speed.timing import Bench
from benches.tables import write_table


def main() -> None:
    earlier, names = Path(sys.argv[1]).resolve(strict=True), sys.argv[2:] or list(TABLES)
    if unknown := set(names) - set(TABLES):
        raise SystemExit(f"there is no table {unknown.pop()}; choose from {', '.join(TABLES)}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with Bench(folder, earlier, save_inputs(folder)) as bench:
            for table in names:
                header, *rows = TABLES[table](bench)
                write_table("speed.md", table, header, rows)


if __name__ == "__main__":
    main()
