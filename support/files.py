"""Files of each binary format, built byte by byte from its specification."""

import struct

import numpy as np


def edf_header(
    signals, records, *, seconds=1, reserved="", date="02.08.51", recording="", bdf=False
):
    """Each signal is a label, a unit, the samples in a record, and a physical range."""
    top = 2**23 if bdf else 2**15
    fields = [("", 80), (recording, 80), (date, 8), ("23.59.58", 8), (256 * (len(signals) + 1), 8)]
    fields += [(reserved, 44), (records, 8), (seconds, 8), (len(signals), 4)]
    rows = [
        (label, "", unit, *span, -top, top - 1, "", run, "") for label, unit, run, span in signals
    ]
    for column, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        fields += [(row[column], width) for row in rows]
    text = "".join(str(value).ljust(width) for value, width in fields)
    return (b"\xffBIOSEMI" if bdf else b"0       ") + text.encode("latin-1")


def ishne_header(codes, size, fs, *, nanovolts=5000, note=b""):
    """``size`` is the header's count of samples."""
    header = bytearray(b"ISHNE1.0".ljust(522, b"\0"))
    unused = [-9] * (12 - len(codes))
    struct.pack_into("<4i", header, 10, len(note), size, 522, 522 + len(note))
    struct.pack_into("<9h", header, 138, 2, 3, 2004, -9, -9, -9, 5, 6, 7)
    struct.pack_into("<13h", header, 156, len(codes), *codes, *unused)
    struct.pack_into("<12h", header, 206, *[nanovolts] * len(codes), *unused)
    struct.pack_into("<h", header, 272, fs)
    return bytes(header) + note


def save(kind, stem, digits, fs, repeats=1):
    """Samples by leads, at 200 to the mV and whole seconds long, written ``repeats`` times over."""
    digits = digits.astype("<i2")
    length, count = len(digits) * repeats, digits.shape[1]
    path, header, body = stem.with_suffix(f".{kind}"), b"", digits.tobytes()
    if kind in ("16", "212"):
        lines = [f"{stem.name}.{kind} {kind} 200 12 0 0 0 0 V{n + 1}\n" for n in range(count)]
        stem.with_suffix(".hea").write_text(f"{stem.name} {count} {fs} {length}\n" + "".join(lines))
        if kind == "212":
            first, second = digits.reshape(-1, 2).T
            middle = first >> 8 & 15 | second >> 4 & 240
            body = np.column_stack([first, middle, second]).astype("u1").tobytes()
    elif kind in ("edf", "bdf"):
        # A unit of BDF is 1 µV here, and one of EDF is 5.
        top, width, step = (2**23, 3, 1) if kind == "bdf" else (2**15, 2, 5)
        signals = [(f"ECG {n}", "uV", fs, (-top * step, (top - 1) * step)) for n in range(count)]
        header = edf_header(signals, length // fs, bdf=kind == "bdf")
        runs = digits.astype("<i4").reshape(-1, fs, count).transpose(0, 2, 1).ravel()
        body = (runs * (5 // step)).view("u1").reshape(-1, 4)[:, :width].tobytes()
    elif kind == "ecg":
        header = ishne_header(range(11, 11 + count), length, fs)
    with path.open("wb") as file:
        file.write(header)
        if kind == "npy":
            array = {"descr": "<f4", "fortran_order": False, "shape": (length, count)}
            np.lib.format.write_array_header_1_0(file, array)
            body = (digits / 200).astype("<f4").tobytes()
        for _ in range(repeats):
            file.write(body)
    return stem.with_suffix(".hea") if kind in ("16", "212") else path
