"""How well the width tells wide complexes from normal ones in MIT-BIH, and how right `paced` is.

python -m benches.accuracy.limits_mitdb
"""

import numpy as np

from support.databases import DATA
from support.limit_marks import PACED_RECORDS, mitdb_beats, separation

KINDS = {"normal": "N", "left block": "L", "right block": "R", "ventricular": "VE", "paced": "/"}
WIDE = "LRVE/"


def main() -> None:
    for method in ("robust", "qrsdel"):
        beats = mitdb_beats(DATA, method, slice(None))
        print(f"\n{method}, both leads: {np.isfinite(beats['width']).mean():.2%} delineated")
        print(f"{'':14}{'Beats':>8}{'Median ms':>11}{'120 ms or more':>16}{'AUC':>8}")
        for kind, symbols in (*KINDS.items(), ("all wide", WIDE)):
            widths = beats["width"][np.isin(beats["symbol"], list(symbols))]
            print(
                f"{kind:14}{len(widths):8,}{np.nanmedian(widths):11.0f}"
                f"{np.mean(widths >= 120):16.1%}{separation(beats, symbols):8.3f}"
            )
        for record in PACED_RECORDS:
            here = beats["record"] == record
            paced = beats["paced"][here & (beats["symbol"] == "/")]
            others = beats["paced"][here & ~np.isin(beats["symbol"], list("/fQ"))]
            print(
                f"{record}: flagged {paced.mean():.1%} of {len(paced):,} paced beats, "
                f"and {others.sum()} of {len(others)} unpaced"
            )
        others = beats["paced"][~np.isin(beats["record"], PACED_RECORDS)]
        print(f"other records: flagged {others.sum():,} of {len(others):,} ({others.mean():.2%})")


if __name__ == "__main__":
    main()
