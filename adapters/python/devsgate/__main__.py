"""`python -m devsgate` speaks the adapter protocol on standard input and output."""

from ._server import main

main()
