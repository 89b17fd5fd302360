# Sourced by the other scripts. `environment NAME EXTRAS` makes the virtual environment .venv-NAME beside
# pyproject.toml, with this checkout installed in it, and makes it anew when pyproject.toml has changed.

root=$(CDPATH='' cd -- "$(dirname -- "$0")/.." && pwd)

find_python() {
    for candidate in "${PYTHON:-python3}" python3.14 python3.13 python3.12 python3.11 python; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "error: hurrsim needs Python 3.11 or later; set PYTHON to one" >&2
    return 2
}

environment() {
    venv="$root/.venv-$1"
    wanted=$(echo "$root" | cat - "$root/pyproject.toml" | cksum)
    if [ "$(cat "$venv/installed" 2>/dev/null)" != "$wanted" ] || [ ! -x "$venv/bin/python" ]; then
        python=$(find_python)
        echo "Setting up $venv; this takes a minute, once" >&2
        "$python" -m venv --clear "$venv" >&2
        "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable "${root}[$2]" >&2
        echo "$wanted" >"$venv/installed"
    fi
}
