"""Fails if a wheel lacks its data, bundles libtorch or remembers where it was built."""

import re
import sys
import tempfile
import zipfile
from pathlib import Path

NEEDED = ("dsirp/py.typed", "dsirp/__init__.pyi", "dsirp/_core.pyi", "dsirp/routing/network.npz")
BUILD_PATH = re.compile(re.escape(f"{tempfile.gettempdir()}/").encode() + b"|" + re.escape(bytes(Path.cwd())))

with zipfile.ZipFile(sys.argv[1]) as wheel:
    names = wheel.namelist()
    faults = [f"{name} is missing" for name in NEEDED if name not in names]
    faults += [f"{name} is a bundled library" for name in names if ".so" in name and "/_core." not in name]
    faults += [f"{name} holds a build path" for name in names if BUILD_PATH.search(wheel.read(name))]
sys.exit("\n".join(faults) or None)
