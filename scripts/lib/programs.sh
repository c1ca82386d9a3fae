# How to build each program of the corpus. scripts/corpus sources this file; do not run it.
# build_NAME FOLDER unpacks the sources there, and gives them to `compile`.
# shellcheck shell=bash disable=SC2034,SC2154 # scripts/corpus reads $known and sets $work and $to_bitcode
set -euo pipefail

known=(libquantum bc bzip2 hmmer lua sqlite xmlwf outline awk jq tiffcp nginx cjson xmltest
  duktape xmllint ninja yaml python)
sqlite_crate_version=0.41.0

build_libquantum() {
  unpack libquantum "$1"
  cd "$1"
  ./configure CC=clang-14
  # shellcheck disable=SC2046 # no name has a space
  compile -I. $(c_files . 'grover|ising|quobdump|quobprint')
}

build_bc() {
  unpack bc "$1"
  cd "$1"
  # The tarball ships the scanner and the parser, so their generators are not needed.
  ./configure CC=clang-14 LEX=: YACC=:
  echo '{0}' >bc/libmath.h
  compile -DHAVE_CONFIG_H -I. -Ih -Ibc bc/*.c lib/{getopt,getopt1,number,vfprintf}.c
}

build_bzip2() {
  unpack bzip2 "$1"
  cd "$1"
  compile -D_FILE_OFFSET_BITS=64 {blocksort,huffman,crctable,randtable,compress,decompress,bzlib,bzip2}.c
}

build_hmmer() {
  unpack hmmer2 "$1"
  cd "$1"
  ./configure CC=clang-14
  unpack biosquid squid
  # The two configured headers come ready-made from the binary package.
  in_archive download libsquid-dev
  dpkg-deb --extract "$work"/libsquid-dev_*.deb "$work/libsquid"
  cp "$work"/libsquid/usr/include/biosquid/{squid,squidconf}.h squid
  # shellcheck disable=SC2046
  compile -Isrc -Isquid src/{hmmsearch,hmmio}.c $(c_files src 'hmm.*|camJul97|states|weetest') \
    $(c_files squid '.*_main|dirichlet')
}

build_lua() {
  unpack lua5.4 "$1" --skip-patches
  cd "$1"
  # shellcheck disable=SC2046
  compile $(c_files src luac)
}

build_sqlite() {
  cargo new --quiet --vcs none --lib "$work/fetch"
  cd "$work/fetch"
  printf 'libsqlite3-sys = "=%s"\n[workspace]\n' "$sqlite_crate_version" >>Cargo.toml
  cargo vendor --quiet
  mkdir "$1"
  cp vendor/libsqlite3-sys/sqlite3/sqlite3.[ch] "$1"
  cd "$1"
  compile -DSQLITE_THREADSAFE=0 sqlite3.c
}

# with_expat FOLDER FILE...: the library and these files, with the aliasing flag of its own build.
with_expat() {
  install_missing autoconf automake libtool make
  unpack expat "$1"
  cd "$1/expat"
  ./buildconf.sh
  ./configure CC=clang-14 --without-docbook
  compile -fno-strict-aliasing -DHAVE_EXPAT_CONFIG_H -I. -Ilib lib/{xmlparse,xmlrole,xmltok}.c "${@:2}"
}

build_xmlwf() {
  with_expat "$1" xmlwf/{codepage,unixfilemap,xmlfile,xmlwf}.c
}

build_outline() {
  with_expat "$1" examples/outline.c
}

build_awk() {
  install_missing bison make
  unpack original-awk "$1"
  cd "$1"
  make HOSTCC=clang-14 proctab.c
  # shellcheck disable=SC2046
  compile $(c_files . maketab)
}

build_jq() {
  install_missing autoconf automake libtool make
  unpack jq "$1"
  cd "$1"
  autoreconf --install
  # The tarball ships the scanner and the parser, which only maintainer mode makes again.
  ./configure CC=clang-14 --disable-{docs,maintainer-mode,valgrind} --without-oniguruma
  make src/builtin.inc src/version.h
  # Its configuration is a list of -D flags, quoted for the shell.
  sed -n 's/^DEFS = //p' Makefile | xargs printf '%s\n' >defines
  local defines
  mapfile -t defines <defines
  # shellcheck disable=SC2046
  compile "${defines[@]}" -I. $(c_files src inject_errors)
}

build_tiffcp() {
  install_missing cmake make
  unpack tiff "$1"
  cd "$1"
  # Only its own codecs, so that the program does not depend on which libraries are installed.
  cmake -B configured -DCMAKE_C_COMPILER=clang-14 \
    -D{cxx,jbig,jpeg,lerc,libdeflate,lzma,webp,zlib,zstd,tiff-{contrib,docs,opengl,tests}}=OFF
  # shellcheck disable=SC2046
  compile -I{configured/,}{libtiff,port} tools/tiffcp.c $(c_files libtiff 'mkg3states|mkspans|tif_win32')
}

build_nginx() {
  unpack nginx "$1"
  cd "$1"
  ./configure --with-cc=clang-14 --without-http_{gzip,rewrite}_module
  # shellcheck disable=SC2046
  compile -Iobjs -Isrc/{core,event,event/modules,http,http/modules,os/unix} \
    $(grep -oE '\b(src|objs)/[a-z0-9_/]+\.c\b' objs/Makefile | LC_ALL=C sort -u)
}

build_cjson() {
  unpack cjson "$1"
  cd "$1"
  compile cJSON.c test.c
}

build_xmltest() {
  unpack tinyxml2 "$1"
  cd "$1"
  compile -D_FILE_OFFSET_BITS=64 tinyxml2.cpp xmltest.cpp
}

build_duktape() {
  unpack duktape "$1"
  cd "$1"
  compile -Isrc -Iextras/print-alert -DDUK_CMDLINE_PRINTALERT_SUPPORT \
    src/duktape.c examples/cmdline/duk_cmdline.c extras/print-alert/duk_print_alert.c
}

build_xmllint() {
  install_missing cmake make
  unpack libxml2 "$1"
  cd "$1"
  cmake -B configured -DCMAKE_C_COMPILER=clang-14 -DBUILD_SHARED_LIBS=OFF \
    -DHAVE_LIB{HISTORY,READLINE}=OFF -DLIBXML2_WITH_{ICONV,ICU,LZMA,PYTHON,TESTS,ZLIB}=OFF
  # shellcheck disable=SC2046
  compile -D_REENTRANT -Iconfigured -Iinclude $(c_files . 'run.*|test.*|trio.*|xmlcatalog|xzlib')
}

build_ninja() {
  unpack ninja-build "$1"
  cd "$1"
  # The tarball ships the scanners, so re2c is not needed. `browse` would run Python.
  # shellcheck disable=SC2046
  compile -DUSE_PPOLL $(printf '%s\n' src/*.cc | grep -Ev '(test|bench|win32|browse|\.in)\.cc$' | LC_ALL=C sort)
}

build_yaml() {
  unpack yaml-cpp "$1"
  cd "$1"
  compile -Iinclude src/*.cpp util/parse.cpp
}

# The interpreter, with those modules of its standard library built in that need no other library.
build_python() {
  install_missing make python3.11
  unpack python3.11 "$1" --skip-patches
  cd "$1"
  ./configure CC=clang-14 CFLAGS=-O0 --with-build-python=/usr/bin/python3.11 --disable-test-modules
  local wanted='array|binascii|c?math|pyexpat|select|unicodedata|_(asyncio|bisect|blake2|codecs_..|contextvars|csv'
  wanted+='|datetime|decimal|elementtree|heapq|json|md5|multibytecodec|opcode|pickle|queue|random|sha[0-9]+|struct|typing)'
  { echo '*static*' && grep -E "^($wanted) " Modules/Setup.stdlib; } >Modules/Setup.local
  # The installed interpreter freezes the start-up modules, which saves building one to do it.
  # shellcheck disable=SC2016 # make expands these
  local make=(make -j "$(nproc)" FREEZE_MODULE_{,BOOTSTRAP_}DEPS= 'FREEZE_MODULE_BOOTSTRAP=$(FREEZE_MODULE)'
    "OPT=${to_bitcode[*]} -fwrapv" CONFIGURE_CFLAGS= MODULE_BINASCII_CFLAGS= --eval 'list-%: ; @echo $($*)')
  "${make[@]}" Python/deepfreeze/deepfreeze.c Python/frozen_modules/getpath.h
  read -ra modules < <("${make[@]}" --silent list-{LIBRARY,LIBMPDEC,LIBEXPAT}_OBJS | xargs echo Programs/python.o)
  timed "${make[@]}" "${modules[@]}"
}
