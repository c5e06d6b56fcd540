"""Which channels of a file to read."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from numbers import Integral
from typing import Literal, NamedTuple, TypeAlias

from qrskit._base.checks import MAX_LEADS
from qrskit._base.errors import warn
from qrskit._read.problems import OptionError
from qrskit._read.units import FOREIGN, SECONDS, split_unit

Leads: TypeAlias = str | int | Sequence[str | int] | None
Kind: TypeAlias = Literal["ecg", "other", "unknown"]

# The sensor of a column that only counts.
COUNTER = "counter"
_MAX_LISTED = 300

_ECG = re.compile(r"(?<![a-z])(?:raw|[is])?e[ck]g|ele[ck]tro[ck]ardio|\u044d\u043a\u0433|心电|心電")
_LEAD = (
    r"(?:(?:ml|d|l)?i{1,3}|av[rlf]|v[1-9]?r?|v[xyz]|d[1-4]|mv[1-6]|mcl[1-6]?"
    r"|(?:ml|cm|cc|cs|cb)[1-6])"
)
_LEAD_WORD = r"(?:lead|ableitung|d[eé]rivation|derivaci[oó]n)"
_LEAD_NAME = re.compile(
    rf"(?:{_LEAD_WORD}|mod)?{_LEAD}{{1,2}}(?:raw|filtered)?|{_LEAD_WORD}(?:\d+|[xyz])?"
)
# Leads whose names are also those of EEG electrodes or digital inputs.
_DOUBTFUL_LEAD = re.compile(r"(?:(?:d|c[bcms])\d|di){1,2}")
_ELECTRODE = re.compile(r"(?:[a-hiop]|fp|af|fc|ft|tp?|cp|po|exg)(?:z|\d\d?)|eeg.*")
# It may be an ECG, or the pulse at a finger.
_CARDIAC = re.compile(r"(?i)cardiac|cardio|heart")
# Words for what is worked out from an ECG, and for other signals.
_OTHER = re.compile(
    r"rate|hr|hrv|bpm|rr|rri|ibi|nn|[pqrst]?peaks?|onsets?|offsets?|phase|quality|sqi|status|off"
    r"|labels?|class|annotations?|ann|markers?|events?|trig\w*|flags?|beats?|edr|imp\w*|fs|id"
    r"|time\w*|index|counter|seq|nseq|intervals?"
    r"|resp\w*|rsp|breath\w*|atmung|\w*flow|thor\w*|abd\w*|nasal|snore|co2|etco2|spo2|sao2"
    r"|abp|art|pap|cvp|icp|bp|nibp|press\w*|pleth\w*|ppg|bvp|pulse|pcg|scg|sound"
    r"|eeg|eog|emg|egg|eda|gsr|fpz|fp|fz|cz|pz|oz|chin|temp\w*|acc\w*|gyro?\w*|pos|position"
    r"|light|lux|photo\w*|batt\w*|height|period"
)
# As in "ECG R-R" and "ECG R wave amplitude".
_OF_R_WAVES = re.compile(r"\br (?:r|wave)\b")


class Channel(NamedTuple):
    """A signal in a file.

    ``sensor`` says what it measures where its name does not. ``group`` names the variable, stream
    or sheet that holds it, since channels of different groups may be different recordings.
    """

    name: str
    unit: str = ""
    sensor: str = ""
    group: str = ""

    @property
    def kind(self) -> Kind:
        """Whether it is an ECG, something else, or cannot be told."""
        unit = self.unit.casefold()
        return "other" if unit in FOREIGN or unit in SECONDS else _kind(self.sensor or self.name)

    @property
    def says_ecg(self) -> bool:
        """Whether it is labelled as an ECG, and not merely named like a lead."""
        return self.kind == "ecg" and not _LEAD_NAME.fullmatch(_bare(self.sensor or self.name))


class UndecidedError(OptionError):
    """The labels do not say which channels to read.

    ``candidates`` could be an ECG. ``presumed`` may be read unasked if they look like one.
    """

    def __init__(
        self,
        reason: str,
        channels: Sequence[Channel],
        candidates: Sequence[int],
        presumed: Sequence[int] = (),
    ) -> None:
        super().__init__(
            f"{reason}; pass --lead NAME or its number (leads= in Python), from {listing(channels)}"
        )
        self.channels, self.candidates, self.presumed = channels, candidates, presumed


def words(label: str) -> list[str]:
    """The words of a label in lower case, without its digits."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label).casefold())


def _bare(label: str) -> str:
    return re.sub(r"[\W_]+", "", re.sub(r"[(\[].*", "", split_unit(label)[0].casefold()))


@lru_cache(maxsize=1024)
def _kind(label: str) -> Kind:
    name = split_unit(label)[0]
    if _LEAD_NAME.fullmatch(_bare(label)):
        return "ecg"
    parts = [*words(name), *re.findall(r"[^\W_]+", name.casefold())]
    # Some exporters put "EEG" before every label.
    if _ECG.search(" ".join(parts)):
        is_other = any(_OTHER.fullmatch(part) for part in parts if part != "eeg")
        return "other" if is_other or _OF_R_WAVES.search(" ".join(words(name))) else "ecg"
    return "other" if any(map(_OTHER.fullmatch, parts)) else "unknown"


def choose(channels: Sequence[Channel], leads: Leads, unlabelled: Sequence[int] = ()) -> list[int]:
    """The numbers of the channels that ``leads`` names, or else of the ECG channels.

    Where no label says ECG, the format's own ``unlabelled`` choice is taken, or a lone channel.
    """
    if leads is None:
        chosen = _labelled(channels, unlabelled)
    else:
        several = isinstance(leads, Iterable) and not isinstance(leads, str)
        wanted: list[object] = list(leads) if several else [leads]  # type: ignore[arg-type]
        chosen = list(dict.fromkeys(n for lead in wanted for n in _find(channels, lead)))
        if not chosen:
            raise OptionError(f"leads is empty; choose from {listing(channels)}")
    if len(chosen) > MAX_LEADS:
        raise OptionError(f"{len(chosen)} leads are over the limit of {MAX_LEADS}; use --lead")
    return chosen


def of_one_rate(
    name: object, channels: Sequence[Channel], rates: dict[int, float], *, asked: bool
) -> list[int]:
    """The fastest of the chosen channels, whose numbers are the keys of ``rates``."""
    slower = [number for number, rate in rates.items() if rate < max(rates.values())]
    names = ", ".join(repr(channels[number].name) for number in slower)
    if slower and asked:
        raise OptionError(f"the leads differ in sampling rate; read {names} separately")
    if slower:
        warn(f"{name}: leaving out {names}, whose sampling rate is lower")
    return [number for number in rates if number not in slower]


def _labelled(channels: Sequence[Channel], unlabelled: Sequence[int]) -> list[int]:
    chosen = _ecg_channels(channels)
    candidates = [number for number, channel in enumerate(channels) if channel.kind != "other"]
    groups = {channels[number].group for number in chosen or candidates}
    if len(groups) > 1 and chosen:
        raise UndecidedError("it holds several signals that could be the ECG", channels, chosen)
    chosen = chosen or [number for number in unlabelled if channels[number].kind == "unknown"]
    if chosen:
        return chosen
    names = [channels[number].name for number in candidates]
    is_alone = len(candidates) == 1 == sum(channel.sensor != COUNTER for channel in channels)
    # In BIDS, this name is mostly that of a pulse wave.
    if is_alone and names != ["cardiac"]:
        return candidates
    is_array = len(groups) == 1 and all(groups) and all(map(str.isdigit, names))
    presumed = [n for n in candidates if is_array or _CARDIAC.fullmatch(_bare(channels[n].name))]
    raise UndecidedError("no channel is labelled as an ECG", channels, candidates, presumed)


def _ecg_channels(channels: Sequence[Channel]) -> list[int]:
    """Those that say ECG, or else those with a lead's name that nothing puts in doubt."""
    if stated := [number for number, channel in enumerate(channels) if channel.says_ecg]:
        return stated
    others = [_bare(channel.name) for channel in channels if channel.kind != "ecg"]
    is_eeg = sum(bool(_ELECTRODE.fullmatch(name)) for name in others) > 1
    # D1 beside D5, or V1 beside V10, is only a number in a series.
    series = {found[1] for name in others if (found := re.fullmatch(r"(\D+)\d+", name))}
    names = {n: _bare(channel.name) for n, channel in enumerate(channels) if channel.kind == "ecg"}
    return [
        number
        for number, name in names.items()
        if not (is_eeg and _DOUBTFUL_LEAD.fullmatch(name))
        and not (name[-1:].isdigit() and name[:-1] in series)
    ]


def _find(channels: Sequence[Channel], lead: object) -> list[int]:
    if isinstance(lead, str):
        folded = lead.strip().casefold()
        members = [n for n, channel in enumerate(channels) if channel.group.casefold() == folded]
        if members and folded:
            labelled = [members[n] for n in _ecg_channels([channels[n] for n in members])]
            if labelled or all(channels[n].name.isdigit() or len(members) == 1 for n in members):
                return labelled or [n for n in members if channels[n].sensor != COUNTER] or members
        for matches in (
            [channel.name == lead for channel in channels],
            [channel.name.casefold() == folded for channel in channels],
            [folded in _short_names(channel) for channel in channels],
        ):
            if sum(matches) > 1 and not folded.isdigit():
                raise OptionError(
                    f"several channels are called {lead!r}; pass a number from {listing(channels)}"
                )
            # In a group, a number for a name is a place in that group, and not in the listing.
            if sum(matches) == 1 and not (folded.isdigit() and channels[matches.index(True)].group):
                return [matches.index(True)]
        number = int(folded) if re.fullmatch(r"\d{1,9}", folded) else -1
    elif isinstance(lead, Integral) and not isinstance(lead, bool):
        number = int(lead)
    else:
        raise TypeError(f"a lead must be a name or a number, got {type(lead).__name__}")
    if not 0 <= number < len(channels):
        raise OptionError(f"it has no lead {lead!r}; choose from {listing(channels)}")
    return [number]


def _short_names(channel: Channel) -> set[str]:
    """Its sensor, and its name without a unit or a leading "ECG" or "Lead"."""
    bare = split_unit(channel.name)[0].casefold()
    short = re.sub(rf"^(?:e[ck]g|{_LEAD_WORD})[ _]+(?=\D)", "", bare)
    return {bare, short, channel.sensor.casefold()} - {""}


def listing(channels: Sequence[Channel], numbers: Sequence[int] | None = None) -> str:
    """The numbers and names of some channels, by default all."""
    numbers = range(len(channels)) if numbers is None else numbers
    shown = []
    for number in numbers[:_MAX_LISTED]:
        name, _, _, group = channels[number]
        place = f" in {group[:40]!r}" if group not in ("", name) else ""
        shown.append(f"{number}: {name[:40]!r}{place}")
    return ", ".join(shown) + (", ..." if len(numbers) > len(shown) else "")
