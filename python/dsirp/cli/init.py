"""`dsirp init`."""

import argparse
import shlex


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "out", nargs="?", default="shops", help="a new folder, or a new .xlsx workbook (default: shops)"
    )


def run(args: argparse.Namespace) -> int:
    from dsirp.daily import write_example

    write_example(args.out)
    print(
        f"Wrote {args.out}: a dairy, its shops, their stock and sales. Put in your own, or try it as it is:"
        f"\n  dsirp plan {shlex.quote(args.out)}"
    )
    return 0
