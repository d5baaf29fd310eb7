"""`browox convert`: a recording as CSV or EDF+."""

import argparse
from pathlib import Path

from browox.cli import flags, output
from browox.cli.inputs import add_analysis_flags, add_files, expanded, open_files
from browox.saving import check_target

__all__ = ["add_arguments", "run"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    parser.add_argument("out", type=Path, metavar="OUT", help="ends in .csv, .csv.gz or .edf")
    flags.add_force(parser, "replace OUT if it exists")
    add_analysis_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    from browox.recording.converting import convert, format_of

    format_of(arguments.out)
    check_target(arguments.out, arguments.force, expanded(arguments.files))
    file = open_files(arguments, output.note)
    convert(file, arguments.out, arguments.force, output.note)
    output.note(f"Wrote {arguments.out}.")
