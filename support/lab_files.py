"""Laboratory and clinical files, rebuilt from the descriptions of their formats."""

import struct

import numpy as np


def labchart_text(
    columns, titles, fs, *, timed=True, day=45778.5, first=0.0, ranges=None, notes=()
):
    """One block. ``notes`` maps rows to their comments."""
    ranges = ranges or ["2.000 mV"] * len(titles)
    head = [f"Interval=\t{1 / fs:.6g} s", f"ExcelDateTime=\t{day:.16e}\t01/05/2025 12:00:00"]
    head += ["TimeFormat=\tStartOfBlock", "DateFormat=\t", "\t".join(["ChannelTitle=", *titles])]
    rows = []
    for number, values in enumerate(zip(*columns, strict=True)):
        cells = [f"{first + number / fs:.8g}"] * timed + [f"{value:.7g}" for value in values]
        rows.append("\t".join(cells + ([notes[number]] if number in notes else [])))
    return "\r\n".join([*head, "\t".join(["Range=", *ranges]), *rows, ""])


def biopac_text(columns, labels, fs, *, unit="min", mark="\t", counts="{}"):
    """``labels`` has each channel's name and unit. With no ``unit`` there is no column of times."""
    seconds = {"min": 60, "sec": 1, "milliSec": 1e-3, "": 1}[unit]
    lines = ["Jane Doe.acq", f"{1000 / fs:g} msec/sample", f"{len(labels)} channels"]
    lines += [text for label in labels for text in label]
    rows = [[unit, *(f"CH{n + 1}" for n in range(len(labels)))]]
    rows += [["", *(counts.format(len(column)) for column in columns)]] if counts else []
    for n in range(max(map(len, columns))):
        rows.append(
            [f"{n / fs / seconds:g}", *(f"{c[n]:g}" if n < len(c) else "" for c in columns)]
        )
    return "\r\n".join(lines + [mark.join(row[not unit :]) + mark for row in rows] + [""])


def xdf(*streams, clock_offsets=()):
    """Each stream is its name, type, nominal rate, labels (or a count), times and samples.

    ``clock_offsets`` has times of the first stream, each with its offset from the recorder's clock.
    """

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (name, kind, rate, labels, times, samples) in enumerate(streams, 1):
        count = labels if isinstance(labels, int) else len(labels)
        described = "".join(
            f"<channel><label>{label}</label><unit>microvolts</unit></channel>"
            for label in ([] if isinstance(labels, int) else labels)
        )
        info = (
            f"<info><name>{name}</name><type>{kind}</type><channel_count>{count}</channel_count>"
            f"<nominal_srate>{rate}</nominal_srate><channel_format>double64</channel_format>"
            f"<desc><channels>{described}</channels></desc></info>"
        )
        rows = np.zeros(len(times), [("size", "u1"), ("time", "<f8"), ("values", "<f8", (count,))])
        rows["size"], rows["time"], rows["values"] = 8, times, np.reshape(samples, (-1, count))
        content += chunk(2, struct.pack("<I", number) + info.encode())
        for part in np.array_split(rows, 8):
            content += chunk(3, struct.pack("<IBI", number, 4, len(part)) + part.tobytes())
    return content + b"".join(chunk(4, struct.pack("<Idd", 1, *pair)) for pair in clock_offsets)


def aecg(*series, prologue=""):
    """Each series is a list of sets, and each set is its first second and its leads' digits."""

    def sequence(code, value):
        content = f'<code code="{code}"/><value>{value}</value>'
        return f"<component><sequence>{content}</sequence></component>"

    def leads_set(second, leads):
        clock = f'<head value="{second}" unit="s"/><increment value="4" unit="ms"/>'
        scale = '<origin value="0" unit="uV"/><scale value="5" unit="uV"/>'
        sequences = [
            sequence(
                f"MDC_ECG_LEAD_{name}", f"{scale}<digits>{' '.join(map(str, digits))}</digits>"
            )
            for name, digits in leads.items()
        ]
        body = sequence("TIME_RELATIVE", clock) + "".join(sequences)
        return f"<component><sequenceSet>{body}</sequenceSet></component>"

    start = '<effectiveTime><low value="20240102030405"/></effectiveTime>'
    body = "".join(
        f"<component><series>{start}{''.join(leads_set(*one) for one in sets)}</series></component>"
        for sets in series
    )
    subject = '<subject><name>Jane Doe</name><birthTime value="19510802"/></subject>'
    return (
        f'<?xml version="1.0"?>{prologue}<AnnotatedECG xmlns="urn:hl7-org:v3">{subject}{body}'
        "</AnnotatedECG>"
    )


def save_matlab_7_3(path, variables):
    """Numbers, texts, structs (as dicts) and cells (as lists), as MATLAB lays them out in HDF5."""
    import h5py

    def store(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for key, member in value.items():
                store(item, key, member)
        elif isinstance(value, list):
            cells = group.file.require_group("#refs#")
            references = [[store(cells, str(len(cells)), cell).ref] for cell in value]
            item, kind = group.create_dataset(name, data=references, dtype=h5py.ref_dtype), "cell"
        elif isinstance(value, str):
            item, kind = (
                group.create_dataset(name, data=[[ord(c)] for c in value], dtype="u2"),
                "char",
            )
        else:
            item, kind = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            store(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
