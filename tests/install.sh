#!/usr/bin/env bash
# Installs a wheel, an sdist or a git URL into a clean environment and runs the main job there.
#   bash tests/install.sh /path/to/qrskit.whl
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH
"${PYTHON:-python3}" -m venv env
env/bin/pip install --quiet "$1"

env/bin/qrskit demo
env/bin/python -c "import numpy, qrskit; numpy.save('ecg.npy', qrskit.simulate(60, 250)[0])"
env/bin/qrskit analyze ecg.npy --fs 250 -o beats.parquet --report report.html
env/bin/qrskit batch ecg.npy --fs 250 -o cohort
env/bin/python -c "
import qrskit
assert len(qrskit.read_beats('beats.parquet')) == len(qrskit.simulate(60, 250)[1])"

# Plotting works with its extra, and otherwise names the command that installs it.
if env/bin/python -c "import matplotlib" 2>/dev/null; then
    env/bin/qrskit plot ecg.npy --fs 250 -o ecg.png && test -s ecg.png
else
    (env/bin/qrskit plot ecg.npy --fs 250 -o ecg.png 2>&1 || true) | grep "pip install"
fi
echo "$1 installs and runs"
