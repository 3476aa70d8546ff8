#!/bin/sh
# Builds FOLDER/client and FOLDER/domain, from what gSOAP generates for the WSDL at a URL. It is kept as FOLDER/ddsp.wsdl.
set -eu

here=$(cd "$(dirname "$0")" && pwd)
cd "${1:?usage: build.sh FOLDER URL}"
curl -fsS -o ddsp.wsdl "${2:?usage: build.sh FOLDER URL}"
wsdl2h -o ddsp.h ddsp.wsdl
soapcpp2 -L -x -I/usr/share/gsoap/import ddsp.h

case $2 in
    *=rpc) style=-DRPC ;;
    *) style=-DLITERAL ;;
esac
# shellcheck disable=SC2046 # The flags are several words.
set -- "$style" -I. $(pkg-config --cflags gsoap++)
g++ "$@" -c soapC.cpp soapClient.cpp soapServer.cpp
g++ "$@" -Wall -Wextra -Werror -o client "$here/client.cpp" soapC.o soapClient.o -lgsoap++
g++ "$@" -Wall -Wextra -Werror -o domain "$here/domain.cpp" soapC.o soapClient.o soapServer.o -lgsoap++
