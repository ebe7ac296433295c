"""`dsirp init`."""

import argparse
import shlex


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "out", nargs="?", default="shops", help="a new folder, or a new .xlsx workbook (default: shops)"
    )
    which = parser.add_mutually_exclusive_group()
    which.add_argument(
        "--fresh",
        action="store_true",
        help="the example with suppliers, two echelons, lead times, goods that spoil and rebalancing",
    )
    which.add_argument(
        "--fleet",
        action="store_true",
        help="the example with two warehouses, mixed vehicles, time windows, packs and delivery days",
    )


def run(args: argparse.Namespace) -> int:
    from dsirp.daily import write_example

    write_example(args.out, fleet=args.fleet, fresh=args.fresh)
    what = "a wholesaler, its fleet, its customers" if args.fleet else "a dairy, its shops"
    what = "a grocer, its suppliers, its shops" if args.fresh else what
    print(
        f"Wrote {args.out}: {what}, their stock and sales. Put in your own, or try it as it is:"
        f"\n  dsirp plan {shlex.quote(args.out)}"
    )
    if not (args.fleet or args.fresh):
        print("For suppliers, lead times and goods that spoil:\n  dsirp init --fresh grocer")
        print("For two warehouses, mixed vehicles and time windows:\n  dsirp init --fleet wholesaler")
    return 0
