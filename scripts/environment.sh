# Sourced by scripts/run and scripts/test. Sets $root and $python.
root="$(cd -P "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)"
python="$root/.venv/bin/python"
# Whatever pip has not compiled must be compiled only once.
unset PYTHONDONTWRITEBYTECODE

find_python() {
  local supported='import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 13))'
  for candidate in ${PYTHON:-python3 python3.13 python3.12 python3.11}; do
    if "$candidate" -c "$supported" 2>/dev/null; then
      echo "$candidate"
      return
    fi
  done
  echo "weaklink needs Python 3.11, 3.12 or 3.13. Install one, or set PYTHON to its path." >&2
  return 1
}

# prepare_environment NAME PACKAGE...: installs the packages, editable, unless that is done already.
# It passes pip the array $pip_options, if that is set.
prepare_environment() {
  local stamp="$root/.venv/.ready-$1" wanted base package editable=()
  shift
  wanted="$root $(cat "$root"/{pyproject.toml,constraints.txt} "$root"/plugins/*/pyproject.toml | cksum)"
  if [ -x "$python" ] && [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ]; then
    return
  fi
  echo "Installing into $root/.venv. This takes a few minutes, once." >&2
  if [ ! -x "$root/.venv/bin/pip" ]; then
    base="$(find_python)"
    "$base" -m venv "$root/.venv"
  fi
  for package in "$@"; do editable+=(--editable "$package"); done
  "$python" -m pip install --quiet --constraint "$root/constraints.txt" \
    ${pip_options[@]+"${pip_options[@]}"} "${editable[@]}" >&2
  # Any install is enough for scripts/run.
  echo "$wanted" | tee "$root/.venv/.ready-run" >"$stamp"
}
