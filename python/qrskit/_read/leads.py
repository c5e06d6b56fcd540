"""Which channels of a file to read."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from numbers import Integral
from typing import Literal, NamedTuple, TypeAlias

from qrskit._base.checks import MAX_LEADS
from qrskit._read.problems import OptionError
from qrskit._read.units import FOREIGN, SECONDS, split_unit

Leads: TypeAlias = str | int | Sequence[str | int] | None
Kind: TypeAlias = Literal["ecg", "other", "unknown"]

_ECG = re.compile(r"(?<![a-z])(?:raw|[is])?e[ck]g|ele[ck]tro[ck]ardio|\u044d\u043a\u0433|心电|心電")
_LEAD = (
    r"(?:(?:ml|d|l)?i{1,3}|av[rlf]|v[1-9]?r?|v[xyz]|d[1-4]|mv[1-6]|mcl[1-6]?"
    r"|(?:ml|cm|cc|cs|cb)[1-6])"
)
_LEAD_WORD = r"(?:lead|ableitung|d[eé]rivation|derivaci[oó]n)"
_LEAD_NAME = re.compile(
    rf"(?:{_LEAD_WORD}|mod)?{_LEAD}{{1,2}}(?:raw|filtered)?|{_LEAD_WORD}(?:\d+|[xyz])?"
)
# Words for what is worked out from an ECG, and for other signals.
_OTHER = re.compile(
    r"rate|hr|hrv|bpm|rr|rri|ibi|nn|[pqrst]?peaks?|onsets?|offsets?|phase|quality|sqi|status|off"
    r"|labels?|class|annotations?|ann|markers?|events?|trig\w*|flags?|beats?|edr|imp\w*|fs|id"
    r"|time\w*|index|counter|seq|nseq"
    r"|resp\w*|rsp|breath\w*|atmung|\w*flow|thor\w*|abd\w*|nasal|snore|co2|etco2|spo2|sao2"
    r"|abp|art|pap|cvp|icp|bp|nibp|press\w*|pleth\w*|ppg|bvp|pulse|pcg|scg|sound"
    r"|eeg|eog|emg|egg|eda|gsr|fpz|fp|fz|cz|pz|oz|chin|temp\w*|acc\w*|gyro?\w*|pos|position"
    r"|light|lux|photo\w*|batt\w*"
)


class Channel(NamedTuple):
    """A signal in a file. ``sensor`` says what it measures where its name does not."""

    name: str
    unit: str = ""
    sensor: str = ""

    @property
    def kind(self) -> Kind:
        """Whether it is an ECG, something else, or cannot be told."""
        unit = self.unit.casefold()
        return "other" if unit in FOREIGN or unit in SECONDS else _kind(self.sensor or self.name)


def words(label: str) -> list[str]:
    """The words of a label in lower case, without its digits."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label).casefold())


@lru_cache(maxsize=1024)
def _kind(label: str) -> Kind:
    name = split_unit(label)[0]
    if _LEAD_NAME.fullmatch(re.sub(r"[\W_]+", "", re.sub(r"[(\[].*", "", name.casefold()))):
        return "ecg"
    parts = [*words(name), *re.findall(r"[^\W_]+", name.casefold())]
    # Some exporters put "EEG" before every label.
    if _ECG.search(" ".join(parts)):
        return "other" if any(_OTHER.fullmatch(p) for p in parts if p != "eeg") else "ecg"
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
        chosen = list(dict.fromkeys(_find(channels, lead) for lead in wanted))
        if not chosen:
            raise OptionError(f"leads is empty; choose from {_listing(channels)}")
    if len(chosen) > MAX_LEADS:
        raise OptionError(f"{len(chosen)} leads are over the limit of {MAX_LEADS}; use --lead")
    return chosen


def _labelled(channels: Sequence[Channel], unlabelled: Sequence[int]) -> list[int]:
    kinds = [channel.kind for channel in channels]
    if kinds == ["unknown"]:
        return [0]
    chosen = [number for number, kind in enumerate(kinds) if kind == "ecg"]
    chosen = chosen or [number for number in unlabelled if kinds[number] == "unknown"]
    if not chosen:
        raise OptionError(
            "no channel is labelled as an ECG; pass --lead NAME or its number (leads= in Python), "
            f"from {_listing(channels)}"
        )
    return chosen


def _find(channels: Sequence[Channel], lead: object) -> int:
    if isinstance(lead, str):
        folded = lead.strip().casefold()
        for matches in (
            [channel.name == lead for channel in channels],
            [channel.name.casefold() == folded for channel in channels],
            [folded in _short_names(channel) for channel in channels],
        ):
            if sum(matches) > 1:
                raise OptionError(
                    f"several channels are called {lead!r}; pass a number from {_listing(channels)}"
                )
            if any(matches):
                return matches.index(True)
        number = int(folded) if re.fullmatch(r"\d{1,9}", folded) else -1
    elif isinstance(lead, Integral) and not isinstance(lead, bool):
        number = int(lead)
    else:
        raise TypeError(f"a lead must be a name or a number, got {type(lead).__name__}")
    if not 0 <= number < len(channels):
        raise OptionError(f"it has no lead {lead!r}; choose from {_listing(channels)}")
    return number


def _short_names(channel: Channel) -> set[str]:
    """Its sensor, and its name without a unit or a leading "ECG" or "Lead"."""
    bare = split_unit(channel.name)[0].casefold()
    short = re.sub(rf"^(?:e[ck]g|{_LEAD_WORD})[ _]+(?=\D)", "", bare)
    return {bare, short, channel.sensor.casefold()} - {""}


def _listing(channels: Sequence[Channel]) -> str:
    shown = [f"{number}: {channel.name[:40]!r}" for number, channel in enumerate(channels[:100])]
    return ", ".join(shown) + (", ..." if len(channels) > len(shown) else "")
