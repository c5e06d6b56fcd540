#!/usr/bin/env bash
# Installs a wheel, an sdist or a git URL into a clean environment and runs the main job there.
# If extras are named, it then adds them and uses each.
#   bash tests/install.sh /path/to/qrskit.whl all,mne
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH
"${PYTHON:-python3}" -m venv env
PATH=$work/env/bin:$PATH
pip install --quiet --no-compile "$1"

qrskit demo -o ecg.edf
qrskit analyze ecg.edf -o beats.parquet --report report.html
qrskit hrv beats.parquet
qrskit batch ecg.edf -o cohort --hrv-window 120
python -c "
import qrskit
assert len(qrskit.read_beats('beats.parquet')) == len(qrskit.read_beats('cohort/ecg.csv')) > 100"

# What needs an extra names the command that installs it.
printf '12345678.FIT' > run.fit
(qrskit plot ecg.edf -o ecg.png 2>&1 || true) | grep "pip install matplotlib"
(qrskit hrv run.fit 2>&1 || true) | grep "pip install fitdecode"
(qrskit review ecg.edf 2>&1 || true) | grep "pip install starlette uvicorn"

# With those, the editor serves its page and every file that the page loads, and opens the record.
pip install --quiet --no-compile starlette uvicorn
python - <<'END'
import json, re, subprocess
from urllib.request import ProxyHandler, build_opener

fetch = build_opener(ProxyHandler({})).open
editor = subprocess.Popen("qrskit review ecg.edf --no-browser".split(), stdout=subprocess.PIPE)
try:
    url = editor.stdout.readline().decode().strip()
    names = [""]
    for name in names:
        linked = re.findall(r'"(?:\./)?([\w-]+\.(?:js|css|svg))"', fetch(url + name).read().decode())
        names += sorted(set(linked) - set(names))
    assert {"record.js", "paper.js", "record.css"} < set(names)
    assert json.load(fetch(url + "records/0/open", b""))["record"]["leads"][0]["name"] == "ECG"
finally:
    editor.kill()
END
echo "$1 installs and runs"

[ $# -gt 1 ] || exit 0
# The requirement is met by what was just installed, so only the extras are fetched.
pip install --quiet --no-compile "qrskit[$2]"
qrskit plot ecg.edf -o ecg.png
test -s ecg.png
python -c "
import bioread, distributed, fitdecode, h5py, mne, pydicom, python_calamine, qrskit, scipy.io, wfdb
record = qrskit.read('ecg.edf')
scipy.io.savemat('ecg.mat', {'ecg': record.signal, 'fs': record.fs})
count = len(qrskit.read_beats('beats.parquet'))
assert len(qrskit.analyze('ecg.mat')) == len(qrskit.analyze(mne.io.read_raw('ecg.edf'))) == count"
echo "$1 installs and runs with the extras $2"
