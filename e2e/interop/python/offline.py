"""Runs a program with the calls that its libraries make to the internet turned off: offline.py [FILE [ARGUMENT...]]

Without a file, it reads the program from its input.
"""

import os
import runpy
import sys

os.environ["HAYSTACK_TELEMETRY_ENABLED"] = "false"

import weaviate

if weaviate.__version__.startswith("4."):
    # Each connection would ask the package index for a newer client.
    weaviate.connect.v4.PYPI_PACKAGE_URL = ""

sys.argv = sys.argv[1:]
if sys.argv:
    runpy.run_path(sys.argv[0], run_name="__main__")
else:
    exec(sys.stdin.read(), {"__name__": "__main__"})
