"""Which operating system this is. Only `runtime` asks, and tests change the answer."""

import sys

IS_WINDOWS = sys.platform == "win32"
IS_MACOS = sys.platform == "darwin"
