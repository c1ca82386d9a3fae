# Chooses and installs an LLVM. Source this file after apt.sh; do not run it.
# shellcheck shell=bash

# first_llvm VERSION...: the first of them that this machine has or can get.
first_llvm() {
  local version
  for version; do
    if command -v "llvm-config-$version" >/dev/null || is_offered "llvm-$version-dev"; then
      echo "$version"
      return
    fi
  done
  echo "error: this distribution offers none of these LLVM versions: $*" >&2
  return 1
}

# install_llvm VERSION: what it takes to build lfcpa against that LLVM, and to compile C for it.
install_llvm() {
  if ! command -v cargo >/dev/null; then
    echo "error: cargo is not on the PATH; install Rust first" >&2
    return 1
  fi
  install_missing gcc libc6-dev "clang-$1" "llvm-$1-dev"
}
