"""Run the command line as ``python -m boolsift``."""

from boolsift.cli.app import run

if __name__ == "__main__":
    run()
