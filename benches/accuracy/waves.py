"""The errors of P and T waves on the QT Database, and which MIT-BIH beats get a P wave."""

from qrskit.evaluate import WaveErrors
from support.databases import DATA
from support.limit_marks import read_qtdb, with_motion
from support.split import MITDB_TRAINING
from support.wave_marks import pooled_wave_errors, with_p_wave


def show(title: str, errors: WaveErrors) -> None:
    names = ("p_onset", "p_offset", "t_offset", "pr", "qt")
    cells = [f"{errors.p_found:.1%}", f"{errors.t_found:.1%}", *map(errors.error, names)]
    print("|", " | ".join(map(str, [title, *cells])), "|")


def main() -> None:
    records = read_qtdb(DATA)
    print("| | P found | T found | P onset | P offset | T offset | PR | QT |")
    show("Both leads", pooled_wave_errors(records))
    show("The first lead", pooled_wave_errors(records, slice(1)))
    show("Both leads, with electrode motion", pooled_wave_errors(with_motion(records, DATA, 12)))
    names = [p.stem for p in sorted(DATA.glob("mitdb/*.hea")) if p.stem not in MITDB_TRAINING]
    for title, leads in (("Both leads", slice(None)), ("The first lead", slice(1))):
        shares = with_p_wave(DATA, names, leads)
        print(f"{title}:", ", ".join(f"{kind} {share:.1%}" for kind, share in shares.items()))


if __name__ == "__main__":
    main()
