# Debian packages for the other scripts. Source this file; do not run it.
# shellcheck shell=bash

as_root() {
  if ((EUID == 0)); then
    "$@"
  elif command -v sudo >/dev/null; then
    sudo "$@"
  else
    echo "error: this needs root or sudo: $*" >&2
    return 1
  fi
}

is_installed() {
  [[ $(dpkg-query --show --showformat '${db:Status-Status}' "$1" 2>/dev/null) == installed ]]
}

# install_missing PACKAGE...: needs neither root nor the network when nothing is missing.
install_missing() {
  local package missing=()
  if ! command -v apt-get >/dev/null; then
    echo "warning: no apt-get here, so assuming the equivalents of: $*" >&2
    return
  fi
  for package; do is_installed "$package" || missing+=("$package"); done
  ((${#missing[@]})) || return 0
  echo "Installing ${missing[*]}" >&2
  as_root apt-get -qq update
  as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 \
    install --no-install-recommends "${missing[@]}" >/dev/null
}

# distribution_index FORMAT: FORMAT (see `apt-get indextargets`) for each package index
# of the distribution's own archive, so that no script has to name a mirror.
distribution_index() {
  local label indexes
  label=$(. /etc/os-release && echo "${NAME%% *}")
  local query=(apt-get indextargets --format "$1" 'Identifier: Packages' "Label: $label")
  [[ -n $("${query[@]}") ]] || as_root apt-get -qq update
  indexes=$("${query[@]}" | grep -v backports | sort -u)
  echo "$indexes"
}

# private_apt FOLDER ARGUMENT...: apt-get with FOLDER/sources.list and its state in FOLDER.
# It needs no root and leaves the machine's own lists alone.
private_apt() {
  local home=$1
  shift
  mkdir -p "$home"/{lists/partial,cache,empty}
  apt-get -qq -o "Dir::Etc::SourceList=$home/sources.list" -o "Dir::Etc::SourceParts=$home/empty" \
    -o "Dir::State::Lists=$home/lists" -o "Dir::Cache=$home/cache" -o Dir::State::status=/dev/null \
    -o "APT::Sandbox::User=$(id -un)" "$@"
}

# is_offered PACKAGE: whether it is installed or can be.
is_offered() {
  is_installed "$1" && return
  command -v apt-get >/dev/null || return 1
  has_candidate "$1" || { as_root apt-get -qq update && has_candidate "$1"; }
}

has_candidate() {
  [[ $(LC_ALL=C apt-cache policy "$1") == *Candidate:\ [0-9]* ]]
}
