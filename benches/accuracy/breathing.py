"""The one-minute breathing rate from the ECG: `python -m benches.accuracy.breathing`."""

from support.breathing import bidmc, healthy, scores
from support.databases import DATA

if __name__ == "__main__":
    people = (healthy(seed) for seed in range(1000, 1060))
    for title, records in {
        "bidmc, lead II": (record[1:] for record in bidmc(DATA)),
        "60 simulated healthy people": ((ecg, 250, [breaths]) for ecg, breaths, _ in people),
    }.items():
        answered, right = scores(records)
        print(f"{title}: {answered:.0f} % answered, of which {right:.0f} % within 2 breaths")
