"""`dsirp train`."""

import argparse

from dsirp.cli.options import check_outputs, progress_bar
from dsirp.cli.outputs import Outputs
from dsirp.cli.reading import input_files, located


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "problems",
        nargs="*",
        metavar="INSTANCE",
        help="your instances or .vrp files (default: generated ones)",
    )
    parser.add_argument("--out", required=True, metavar="FILE.npz", help="the network, to pass as --network")
    parser.add_argument(
        "--episodes", type=int, metavar="N", help="problems to route; half also plan (default: 400)"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="(default: 0)")
    parser.add_argument("--threads", type=int, metavar="N", help="they do not change the result")
    parser.add_argument("--start", metavar="FILE.npz", help="go on from this network; shipped is dsirp's own")
    parser.add_argument("--torchscript", metavar="FILE.pt", help="also export the network as TorchScript")


def run(args: argparse.Namespace) -> int:
    from dsirp.io import read_instance
    from dsirp.io.formats.vrp import read_vrp
    from dsirp.routing import read_network
    from dsirp.training.trainer import EPISODES, train

    inputs = tuple(file for path in args.problems for file in input_files(path, args))
    check_outputs(args.out, args.torchscript, inputs=inputs)
    start = None if args.start is None else read_network(None if args.start == "shipped" else args.start)
    problems = [
        read_vrp(path) if path.lower().endswith(".vrp") else read_instance(located(path))
        for path in args.problems
    ]
    episodes = EPISODES if args.episodes is None else args.episodes
    with progress_bar(episodes, "episodes") as bar:
        network = train(
            problems or None,
            episodes=episodes,
            seed=args.seed,
            start=start,
            threads=args.threads,
            progress=bar.update,
        )
    with Outputs() as outputs:
        outputs.write(args.out, network.save)
        outputs.write(args.torchscript, network.export_torchscript)
    print(f"Trained for {episodes} episodes and wrote {args.out}. Pass it to any command with --network.")
    return 0
