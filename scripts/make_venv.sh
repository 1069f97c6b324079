#!/bin/sh
# Makes .venv with a supported Python: the one given as the argument, else one on the path, else one from uv.

chosen=$1

is_supported() {
    "$1" -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 14))' 2>/dev/null
}

# Debian's Python can lack the venv module. It then leaves a .venv without pip, which make would take for finished.
make_with() {
    is_supported "$1" || return 1
    echo "Making .venv with $1"
    "$1" -m venv .venv && exit 0
    rm -f .venv/bin/python
}

if [ -n "$chosen" ]; then
    make_with "$chosen"
    echo "PYTHON=$chosen is no Python 3.11 to 3.13 with the module venv; name another, or leave PYTHON out." >&2
    exit 1
fi

for python in python3 python3.13 python3.12 python3.11 python; do
    make_with "$python"
done

if command -v uv >/dev/null; then
    echo "Making .venv with uv, which downloads a Python if it knows none that fits"
    uv venv --seed --allow-existing --python '>=3.11,<3.14' .venv && exit 0
    rm -f .venv/bin/python
fi

echo "moeabench needs Python 3.11 to 3.13 with the module venv, and there is none on the path. Do one of these:
  - Install uv, as with 'pipx install uv', and run make again. It then fetches such a Python.
  - Install one yourself, such as your system's packages python3.13 and python3.13-venv.
  - Name one that you have: make PYTHON=/path/to/python3.13" >&2
exit 1
