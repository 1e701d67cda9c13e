"""The `jointtap` command. Start at `main.py`.

`parser.py` defines all flags, and imports nothing slow. Each subcommand is the `run` function of the module with its
name. That module is imported only when the subcommand is chosen, so that `--help` stays quick.
"""
