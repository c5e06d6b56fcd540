"""Which records may train a model. Every other record is only ever scored."""

import zlib
from pathlib import Path


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


MITDB_TRAINING = _names(
    "101 102 106 107 108 109 112 114 115 116 122 124 201 203 205 207 208 209 215 220 223 230"
)
# The usual test set for beat classes, from de Chazal et al. (2004).
DS2 = _names(
    "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234"
)
# The excerpts of the European ST-T Database in the QT Database.
QTDB_TRAINING = _names(
    "sele0104 sele0106 sele0107 sele0110 sele0111 sele0112 sele0114 sele0116 sele0121 sele0122 "
    "sele0124 sele0126 sele0129 sele0133 sele0136 sele0166 sele0170 sele0203 sele0210 sele0211 "
    "sele0303 sele0405 sele0406 sele0409 sele0411 sele0509 sele0603 sele0604 sele0606 sele0607 "
    "sele0609 sele0612 sele0704 "
)
LUDB_TRAINING = tuple(str(number) for number in range(1, 101))

SVDB = _names(
    "801 803 805 807 809 811 821 823 825 827 829 841 843 845 847 849 851 853 855 857 859 861 863 "
    "865 867 869 871 873 875 877 879 881 883 885 887 889 891 893"
)
CUDB = tuple(f"cu{number:02}" for number in range(1, 19))
VFDB = _names("418 420 423 424 427 429 430 602 610 614 615")
# The quarter of the training subjects that the detector and its quality never learn from. Their
# design and thresholds are chosen on these, and on every fourth record of cinc2017.
DETECTOR_VALIDATION = _names(
    "109 114 124 205 223 "
    "805 821 829 847 855 863 871 879 887 "
    "cu04 cu05 cu09 cu12 cu16 "
    "sele0107 sele0114 sele0124 sele0136 sele0210 sele0405 sele0509 sele0607"
) + tuple(str(number) for number in range(4, 101, 4))


def rhythm_validates(name: str) -> bool:
    """Whether the models of fibrillation and of labels from timing never learn from this record.

    That is every fourth record of ltafdb and cinc2017, and the detector's quarter of the others.
    """
    folder, record = name.split("/")
    if folder in ("ltafdb", "cinc2017"):
        return int(record.lstrip("A")) % 4 == 0
    return record in DETECTOR_VALIDATION


# The networks that judge each second are scored by cross-validation over this many folds.
FOLDS = 4
FOLD_WEIGHTS = Path(__file__).resolve().parents[1] / ".cache/folds"


def fold_of(subject: str) -> int:
    """The fold of a subject such as "vfdb/418". The few of vfdb are dealt out in turn."""
    folder, _, record = subject.partition("/")
    return (VFDB.index(record) if folder == "vfdb" else zlib.crc32(subject.encode())) % FOLDS
