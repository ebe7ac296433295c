"""`dsirp report`."""

import argparse
from pathlib import Path

from dsirp.cli.options import check_outputs
from dsirp.cli.reading import add_reading_options, input_files, instance_from, tables_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", help="a Coelho .dat file, a folder of tables, a workbook, or example")
    parser.add_argument("result", help="a JSON file from dsirp simulate, dsirp plan or any other solver")
    parser.add_argument("--out", metavar="FILE.html", help="default: the result's name, ending in .html")
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    from dsirp.io import read_result
    from dsirp.io.formats.plan_stamp import is_plan
    from dsirp.io.formats.result_reader import read_document
    from dsirp.report import write_report
    from dsirp.report.stored_plan import restore_plan

    document = read_document(args.result)
    page = args.out or Path(args.result).with_suffix(".html")
    check_outputs(page, inputs=(*input_files(args.instance, args), args.result))
    if is_plan(document):
        args.tables = args.instance
        write_report(restore_plan(args.result, document, tables_from(args)), page)
    else:
        write_report(read_result(args.result, instance_from(args)), page)
    if page != "/dev/stdout":
        print(f"Wrote {page}.")
    return 0
