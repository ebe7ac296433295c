import sys


def pytest_addoption(parser):
    parser.addoption(
        "--baseline",
        default=sys.executable,
        metavar="PYTHON",
        help="the interpreter of an environment with the build to compare with (default: this one)",
    )
    parser.addoption(
        "--plant", type=float, default=0.0, metavar="SHARE", help="slow this build down, to test the guard"
    )
