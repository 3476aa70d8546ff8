#!/usr/bin/env bash
# Has a released binary fill a new data folder with one of each thing that it stores: record.sh BINARY FOLDER
set -euo pipefail

devsgate=$(realpath "${1:?usage: record.sh BINARY FOLDER}")
DEVSGATE_DATA=$(realpath "${2:?usage: record.sh BINARY FOLDER}")
export DEVSGATE_DATA
examples=$(realpath "$(dirname "$0")/../../examples")
scratch=$(mktemp -d)
trap 'jobs -p | xargs -r kill; rm -r "$scratch"' EXIT
cd "$scratch"

# Two versions of a schema, and mappings, of which one has a comment that XML doesn't allow.
cp "$examples"/translation/*.xsd "$examples"/translation/*-to-*.xml .
sed -i '1a <!-- ---- fields ---- -->' job-to-task.xml
"$devsgate" schema register ./*.xsd ./*-to-*.xml
sed -i '0,/<\/xs:sequence>/s//<xs:element name="owner" type="xs:string" minOccurs="0"\/>&/' job.xsd
"$devsgate" schema register job.xsd

printf '[limits]\nsilence = "2s"\n' >devsgate.toml
url=http://127.0.0.1:18701
"$devsgate" serve --listen "${url#http://}" &
server=$!
curl -fsS --retry 10 --retry-connrefused $url/health

# An experiment that is done, one that failed, and one that never ran.
experiments=$url/cdpp/sim/workspaces/me/DDSP
"$devsgate" run "$examples/efp/efp.xml" --until 30 --trace all --on $experiments/done
"$devsgate" run "$examples/car-wash/car-wash.ma" --events "$examples/car-wash/cars.ev" --on $experiments/events
echo '<coupled name="top"><atomic name="m" class="Missing"/></coupled>' >missing.xml
"$devsgate" run missing.xml --on $experiments/failed || true
curl -fsS -X PUT $experiments/idle

"$devsgate" conform $url/ddsp --role supportive --case life.create
"$devsgate" run "$examples/efp/efp.xml" --until 30

# A session keeps its result file when its main domain vanishes.
printf 'import time\ndef vanish(x):\n    open("reached", "w").close()\n    time.sleep(5)\n' >vanish.py
printf '[models.Vanish]\nfunction = "vanish:vanish"\n' >>devsgate.toml
cat >vanish.xml <<END
<coupled name="top">
  <atomic name="clock" class="Generator" host="$url/ddsp"><parameter name="period" value="1"/></atomic>
  <atomic name="end" class="Vanish"/>
  <connection atomicFrom="clock" portFrom="out" atomicTo="end" portTo="x"/>
</coupled>
END
"$devsgate" run vanish.xml --until 1 --baseline &
until [[ -e reached ]]; do sleep 0.1; done
kill -KILL $!
until compgen -G "$DEVSGATE_DATA/results/sessions/*.json"; do sleep 1; done
kill $server
wait
