#!/usr/bin/env bash
# Installs a wheel in a fresh environment outside the checkout, and runs the tutorial and the notebook with no Rust.
set -euo pipefail

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
python3 -m venv --without-pip "$scratch/venv"
python=$scratch/venv/bin/python
pip --python "$python" install --quiet --no-index "$1"
bare=(env -i "HOME=$scratch" "PATH=$scratch/venv/bin:/usr/bin:/bin")
if "${bare[@]}" sh -c 'command -v cargo rustc'; then
    echo "Rust is on the system's path" >&2
    exit 1
fi

INSTALLED=$scratch/venv/bin PAGES=docs/tutorial.md cargo test --quiet --workspace --test manual -- --ignored

# Jupyter, pandas and Matplotlib are borrowed from the tests' environment, to save installing them again.
packages='import sysconfig; print(sysconfig.get_path("purelib"))'
python3 -c "$packages" >"$("$python" -c "$packages")/borrowed.pth"
cp -R examples/queue "$scratch"
cd "$scratch/queue"
"${bare[@]}" python -c 'from nbclient.cli import main; main()' --inplace study.ipynb
grep -q '"image/svg+xml"' study.ipynb
grep -q '"image/png"' study.ipynb
test -f "$("$python" -c "$packages")/devsgate/py.typed"
echo "$1 works"
