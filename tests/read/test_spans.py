"""Tables of spans: their units, their clock times, and the rules of BIDS."""

from dataclasses import replace
from datetime import datetime, time

import pandas as pd
import pytest

import qrskit
from qrskit import ReadError

HOUR = replace(qrskit.Beats.from_rr([780, 820] * 2250), start=datetime(2024, 5, 6, 23, 50))


@pytest.fixture
def spans(tmp_path):
    def spans(table, beats=HOUR, name="spans.csv"):
        if isinstance(table, str):
            (tmp_path / name).write_text(table)
        found = qrskit.hrv(beats, spans=tmp_path / name if isinstance(table, str) else table)
        return list(zip(found.name.tolist(), found.start.round(3), found.end.round(3), strict=True))

    return spans


@pytest.mark.parametrize(
    "text",
    [
        "name,start (mins),end (mins)\na,5,15\nb,15,20\n",
        "name,start (min),end\na,5,15\nb,15,20\n",
        "name,start,end (min)\na,5,15\nb,15,20\n",
        "name,start (elapsed h:mm),duration\na,0:05,600\nb,0:15,300\n",
        "name,start [hours],duration [msec]\na,0.08333333,6e5\nb,0.25,3e5\n",
        "name,start,end\n,min,min\na,5,15\nb,15,20\n",
        "name,start,end\na,5 min,15 min\nb,15 min,20 min\n",
        "name,start,end\na,05:00,15:00\nb,15:00,20:00\n",
        "name,start (hh:mm),end (hh:mm)\na,23:55,00:05\nb,00:05,00:10\n",
        "name,start,end\na,23:55:00,00:05:00\nb,00:05:00,00:10:00\n",
        "name,start,duration\na,11:55 PM,600\nb,12:05 AM,300\n",
        "name,start (elapsed),duration\na,0:05:00,0:10:00\nb,0:15:00,0:05:00\n",
        "name,start,duration\na,2024-05-06 23:55,600\nb,2024-05-07 00:05,300\n",
        'name,start,end,notes\na,300,900,"two\nlines"\nb,900,"1,200.0",\n',
        "Age;54\nGroup;2\nname;start;end\na;300;900\nb;900;1200\n",
        "name,start,end,remark\na,300,900\nb,900,1200\n",
    ],
)
def test_spans_take_any_usual_unit_and_clock_times(spans, text):
    assert spans(text) == [("a", 300, 900), ("b", 900, 1200)]


def test_a_dataframe_is_read_as_its_file_is(spans):
    began = pd.Timestamp(HOUR.start) + pd.to_timedelta([5, 15], "min")
    for columns in (
        {"onset": [300, 900], "duration": [600, 300], "trial_type": ["a", "b"]},
        {"stage": ["a", "b"], "start": began, "duration": pd.to_timedelta([10, 5], "min")},
    ):
        assert spans(pd.DataFrame(columns)) == [("a", 300, 900), ("b", 900, 1200)]
    with pytest.raises(ValueError, match="only instants"):
        spans(pd.DataFrame({"start": [1.5]}))


@pytest.mark.filterwarnings("ignore:.*count as elapsed")
@pytest.mark.parametrize(
    ("text", "start", "message"),
    [
        ("start (fortnights),end\n0,1\n", None, "not a time in a known unit"),
        ("start,end\n10:15:00,10:20:00\n", None, "which has no time of day"),
        ("start,end\n0:20:00,0:30:00\n", time(0, 10), "two ways"),
        ("name start end\ntask 1 10 70\n", None, "split differently"),
    ],
)
def test_times_that_are_not_clear_are_refused(spans, text, start, message):
    with pytest.raises(ReadError, match=message):
        spans(text, replace(HOUR, start=start))


@pytest.mark.parametrize("extra", ["stop_signal_delay", "offset", "event_code", "onset_sample"])
def test_other_columns_of_bids_events_decide_nothing(spans, extra):
    text = f"onset\tduration\t{extra}\ttrial_type\n0\t60\t2\trest\n"
    assert spans(text, name="a_events.tsv") == [("rest", 0, 60)]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_row_that_bids_allows_costs_only_itself(spans):
    rows = ["n/a\tn/a\tmissed", "-10\t60\tearly", "30\t0\tpress", "31\tn/a\tpress", "60\t60\ttask"]
    text = "\n".join(["onset\tduration\ttrial_type", *rows])
    assert spans(text, name="a_events.tsv") == [("early", 0, 50), ("task", 60, 120)]


def test_a_row_of_totals_is_no_span(spans):
    with pytest.warns(UserWarning, match="line 4"):
        assert len(spans("name,start,duration\na,0,60\nb,60,60\nTotal,60,120\n")) == 2
