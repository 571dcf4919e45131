# Sourced by the other scripts: finds the checkout, and installs what is missing after saying so.
# shellcheck shell=bash

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# QGIS's bindings live in the distribution's Python, which need not be the first on the path.
SYSTEM_PYTHON=/usr/bin/python3
RELEASE=$(. /etc/os-release 2>/dev/null && echo "${VERSION_CODENAME:-other}")
CACHE=${VARIOKRIGE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/variokrige}
QGIS_PACKAGES=(qgis python3-qgis qgis-providers python3-gdal python3-numpy python3-scipy python3-matplotlib
    libopenblas0-pthread fonts-dejavu-core)

export QT_QPA_PLATFORM=${QT_QPA_PLATFORM:-offscreen}
export QGIS_PREFIX_PATH=${QGIS_PREFIX_PATH:-/usr}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

need_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not a Debian system, so nothing is installed. These are assumed present: $*" >&2
        return
    fi
    local package missing=()
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    echo "Installing with apt: ${missing[*]}" >&2
    as_root apt-get update -qq >&2 || echo "Some package lists could not be refreshed; trying with those at hand." >&2
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# need_venv NAME [--system-site-packages] -- REQUIREMENT...   Sets VENV.
need_venv() {
    local name=$1 options=()
    shift
    while [ "$1" != -- ]; do options+=("$1"); shift; done
    shift
    VENV=$CACHE/$name-$RELEASE
    [ "$(cat "$VENV/requirements" 2>/dev/null)" != "$*" ] || return 0
    need_packages python3-venv
    echo "Installing with pip into $VENV: $*" >&2
    "$SYSTEM_PYTHON" -m venv "${options[@]}" "$VENV"
    "$VENV/bin/python" -m pip install --quiet "$@" >&2
    echo "$*" >"$VENV/requirements"
}

# need_qgis_venv NAME REQUIREMENT...   A venv that sees QGIS, and keeps the numpy and scipy it was built against.
need_qgis_venv() {
    local name=$1 pins
    shift
    need_packages "${QGIS_PACKAGES[@]}"
    read -ra pins < <("$SYSTEM_PYTHON" -c \
        'import numpy, scipy; print(f"numpy=={numpy.__version__} scipy=={scipy.__version__}")')
    need_venv "$name" --system-site-packages -- "${pins[@]}" "$@"
}
