#!/bin/sh
# Builds the Axis domain in the given folder, from stubs of our rpc WSDL. FOLDER/axis-domain then starts it.
set -eu

here=$(cd "$(dirname "$0")" && pwd)
mkdir -p "${1:?usage: build.sh FOLDER}"
out=$(cd "$1" && pwd)
rm -rf "$out/generated" "$out/classes"
mkdir -p "$out/classes/ddsp" "$out/temporary"

classpath=$out/classes
for jar in axis axis-jaxrpc axis-saaj commons-discovery commons-logging wsdl4j javax.activation javax.mail; do
    classpath=$classpath:/usr/share/java/$jar.jar
done

java -cp "$classpath" org.apache.axis.wsdl.WSDL2Java --server-side --output "$out/generated" \
    "$here/../../../wsdl/contracts/ddsp-rpc.wsdl"
javac -nowarn -cp "$classpath" -d "$out/classes" "$out"/generated/ddsp/*.java
# Debian's manifests name optional jars that aren't installed, which -Xlint:path would report.
javac -Xlint:all,-path -Werror -cp "$classpath" -d "$out/classes" "$here"/*.java
cp "$out/generated/ddsp/deploy.wsdd" "$out/classes/ddsp/"
cp "$here/calls.xml" "$out/classes/"

cat >"$out/axis-domain" <<LAUNCHER
#!/bin/sh
exec java -Dfile.encoding=UTF-8 -Djava.io.tmpdir="$out/temporary" -cp "$classpath" axisdomain.Main "\$@"
LAUNCHER
chmod +x "$out/axis-domain"
