#!/bin/sh
# Names what is missing before pip fails on it at length. Usage: check_tools.sh PYTHON
python=$1
fail() { echo "gaitloop: $1" >&2; exit 1; }

for compiler in "${CC:-cc}" "${CXX:-c++}"; do
  command -v "${compiler%% *}" >/dev/null ||
    fail "the compiler $compiler is missing, and the ROS messages need it: sudo apt install build-essential"
done
[ "$(uname -sm)" = "Linux x86_64" ] ||
  fail "ROS 2 from pip needs Linux on x86_64: build with colcon instead (docs/install.md)"
"$python" -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 14))' 2>/dev/null ||
  fail "$python is not Python 3.11 to 3.13: name one that is, as in make demo PYTHON=python3.12"
"$python" -c 'import ensurepip' 2>/dev/null ||
  fail "$python cannot make virtual environments: sudo apt install python3-venv"
[ -f "$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" ] ||
  fail "Python's C headers are missing, and the ROS messages need them: sudo apt install python3-dev"
