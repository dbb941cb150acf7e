"""`python -m georel` is the `georel` command."""

from georel.cli import main

main()
