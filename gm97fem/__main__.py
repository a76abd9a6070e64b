"""``python -m gm97fem`` is the ``gm97fem`` command."""

from gm97fem.cli.start import start

start()
