"""The commands that exported C must pass."""

import importlib.resources
import sys

STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
GCC = ["gcc", *STRICT]
SANITIZED_GCC = [*GCC, "-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
_HEADERS = importlib.resources.files("ziglang") / "lib" / "include"
CLANG = [sys.executable, "-m", "ziglang", "clang", f"-isystem{_HEADERS}"]
