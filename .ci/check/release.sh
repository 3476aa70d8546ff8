#!/usr/bin/env bash
# Runs the README's main job, then installs devsgate outside the checkout from a wheel, from its packages and from git,
# and uses each.
set -euo pipefail

checkout=$PWD
scratch=$(mktemp -d)
server=
trap '[[ -z $server ]] || kill "$server"; rm -rf "$scratch"' EXIT
export DEVSGATE_DATA=$scratch/data

# Optimising would take five minutes more, and change nothing that is checked here.
export CARGO_PROFILE_RELEASE_OPT_LEVEL=0 CARGO_PROFILE_RELEASE_LTO=off
cargo run --quiet --release -- run examples/efp/efp.xml --until 100 >"$scratch/efp.csv"
[[ $(tail -n 1 "$scratch/efp.csv") == 95,efp,out,17 ]]

# The wheel reuses that build.
pip wheel --quiet --no-build-isolation --no-deps --wheel-dir "$scratch/wheels" .
bash .ci/wheel.sh "$scratch"/wheels/*.whl

# The main job, the Python adapter and the console, with nothing but the binary.
use() {
    local devsgate=$1/bin/devsgate url
    cd "$1"
    "$devsgate" init demo >/dev/null
    [[ $("$devsgate" run demo/model.xml --until 30 | tail -n 1) == 23,shop,done,3 ]]
    sed -i 's/Class="Processor"/Class="Machine"/' demo/model.xml
    [[ $("$devsgate" run demo/model.xml --until 30 | tail -n 1) == 29,shop,done,3 ]]
    mkfifo announced
    "$devsgate" serve --listen 127.0.0.1:0 --log warn >announced &
    server=$!
    read -r _ _ url <announced
    curl -fsS "$url/" >page.html
    grep -o 'console/[^"]*' page.html | xargs -I{} curl -fsS -o /dev/null "$url/{}"
    kill "$server"
    wait "$server"
    server=
    echo "$devsgate works"
}

# Debug builds into the checkout's target folder reuse the dependencies that the tests compiled.
install=(cargo install --quiet --debug --target-dir "$checkout/target")

cargo package --quiet --workspace --allow-dirty --no-verify
patches=()
for crate in target/package/*.crate; do
    tar -xzf "$crate" -C "$scratch"
    folder=$(basename "$crate" .crate)
    if [[ ${folder%-*} == devsgate ]]; then
        product=$scratch/$folder
    else
        patches+=(--config "patch.crates-io.${folder%-*}.path='$scratch/$folder'")
    fi
done
cd "$scratch"
"${install[@]}" --path "$product" --root "$scratch/from-packages" "${patches[@]}"
use "$scratch/from-packages"

"${install[@]}" --locked --git "file://$checkout" --root "$scratch/from-git" devsgate
use "$scratch/from-git"
