//! The options of clang and GCC, by what becomes of them. Words are parted by spaces, and a final
//! `*` matches any ending. An option that is in no table is dropped, and the user is told.

/// Kept. The value is attached, follows `=`, or is the next argument. No name comes after one that
/// it starts with.
pub(super) const KEPT_WITH_VALUE: &str = "\
    -D -U -I -F -include -imacros -isystem-after -isystem -iquote -idirafter -isysroot -iprefix \
    -iwithprefixbefore -iwithprefix -iwithsysroot -iframework -ivfsoverlay -cxx-isystem \
    -stdlib++-isystem -target -arch --sysroot --target --std --stdlib --gcc-toolchain \
    --gcc-install-dir --embed-dir -x";

/// Other spellings of those.
pub(super) const LONG_NAMES: [(&str, &str); 9] = [
    ("--define-macro", "-D"),
    ("--undefine-macro", "-U"),
    ("--include-directory-after", "-idirafter"),
    ("--include-directory", "-I"),
    ("--include-prefix", "-iprefix"),
    ("--include-with-prefix", "-iwithprefix"),
    ("--include", "-include"),
    ("--imacros", "-imacros"),
    ("--language", "-x"),
];

/// Kept. If clang does not know one, as with many of GCC's `-m` options, it is dropped after all.
pub(super) const KEPT: &str = "\
    -std=* -stdlib=* -ansi --ansi -trigraphs --trigraphs -undef -nostdinc -nostdinc++ \
    -nostdlibinc -nobuiltininc --no-standard-includes -pthread -pthreads -EB -EL -m*";

/// Kept after `-f` or `-fno-`, with any value. They change the language, a layout or a macro.
pub(super) const KEPT_FEATURES: &str = "\
    signed-char unsigned-char signed-wchar short-enums short-wchar pack-struct common \
    gnu89-inline gnu-keywords gnuc-version asm asm-blocks gnu-inline-asm ms-extensions \
    ms-compatibility ms-compatibility-version msc-version ms-volatile ms-memptr-rep \
    borland-extensions declspec delayed-template-parsing freestanding hosted builtin builtin-* \
    exceptions cxx-exceptions sjlj-exceptions seh-exceptions dwarf-exceptions wasm-exceptions \
    async-exceptions rtti rtti-data blocks wrapv wrapv-pointer trapv strict-overflow \
    strict-aliasing strict-enums strict-return strict-flex-arrays delete-null-pointer-checks \
    openmp openmp-simd openmp-version pic PIC pie PIE ropi rwpi fast-math finite-math-only \
    math-errno unsafe-math-optimizations associative-math reciprocal-math signed-zeros \
    trapping-math rounding-math honor-infinities honor-nans fp-model fp-contract fp-eval-method \
    fp-exception-behavior excess-precision single-precision-constant fixed-point enable-matrix \
    zvector lax-vector-conversions dollars-in-identifiers digraphs trigraphs operator-names \
    char8_t coroutines coroutines-ts concepts sized-deallocation aligned-new aligned-allocation \
    new-alignment new-infallible check-new assume-sane-operator-new elide-constructors \
    threadsafe-statics use-cxa-atexit c++-static-destructors register-global-dtors-with-atexit \
    access-control permissive relaxed-template-template-args double-square-bracket-attributes \
    experimental-library template-depth template-depth-* constexpr-depth constexpr-steps \
    bracket-depth c++-abi clang-abi-compat pcc-struct-return reg-struct-return max-type-align \
    writable-strings pascal-strings input-charset exec-charset wide-exec-charset \
    macro-prefix-map inline stack-protector stack-protector-all stack-protector-strong \
    cf-protection visibility visibility-inlines-hidden visibility-ms-compat";

/// Dropped with the next argument, without a word. Most name a file that would be written.
pub(super) const HARMLESS_WITH_VALUE: &str = "\
    -o --output -MF -MT -MQ -MJ -dependency-file -dependency-dot --serialize-diagnostics \
    -serialize-diagnostics -dumpdir -dumpbase -dumpbase-ext -aux-info --param -Xlinker \
    -Xassembler -Xanalyzer -L -l -T -u -z -e -G -framework -rpath -index-store-path \
    -index-unit-output-path -specs --specs -mllvm";

/// Dropped with the next argument, and reported. They load or run code, or read more flags.
pub(super) const UNSAFE_WITH_VALUE: &str = "\
    -load -plugin -add-plugin -B -wrapper --config -resource-dir -working-directory \
    -ccc-install-dir -ccc-gcc-name -imultilib -imultiarch -A -Xarch_* -Xopenmp-target* \
    -plugin-arg-*";

/// Dropped without a word: warnings, debug information, outputs, linking and tuning.
pub(super) const HARMLESS: &str = "\
    -c -S -E -w -v -H -C -P -p -pg -s -pipe -pedantic* --pedantic* -W* -R* -g* -M* -o* -L* -l* \
    -T* -G* -Q* -static* -shared* -rdynamic -pie -no-pie -nostdlib -nostartfiles -nodefaultlibs \
    -nolibc -no-canonical-prefixes -integrated-as -no-integrated-as -emit-llvm -emit-pch \
    -save-temps* --save-temps* -save-stats* --coverage -coverage -time --verbose --compile \
    --output=* --param=* -specs=* --specs=* -rtlib=* --rtlib=* -mthumb-interwork -mtune=* \
    -mapcs* -mslow-flash-data -mcall-prologues -mrelax -mno-relax -momit-leaf-frame-pointer \
    -mno-omit-leaf-frame-pointer -mllvm=* -mlongcalls -mfix-* -mindirect-branch* \
    -mfunction-return=*";

/// The same after `-f` or `-fno-`.
pub(super) const HARMLESS_FEATURES: &str = "\
    diagnostics-* color-diagnostics ansi-escape-codes message-length caret-diagnostics show-* \
    max-errors error-limit macro-backtrace-limit template-backtrace-limit track-macro-expansion \
    spell-checking elide-type syntax-only analyzer* crash-diagnostics* debug-* file-prefix-map \
    file-compilation-dir standalone-debug limit-debug-info eliminate-* var-tracking* dwarf* \
    split-dwarf* record-* ident verbose-asm addrsig dump-* opt-info* save-optimization-record \
    optimization-record-* time-* stack-usage callgraph-info profile-* auto-profile* cs-profile-* \
    test-coverage coverage-* instrument-* xray-* patchable-function-entry lto* thinlto* \
    fat-lto-objects whole-program* virtual-function-elimination use-ld use-linker-plugin \
    function-sections data-sections unique-section-names omit-frame-pointer optimize-* \
    unwind-tables asynchronous-unwind-tables stack-clash-protection stack-check split-stack plt \
    semantic-interposition direct-access-external-data tls-model emulated-tls integrated-as \
    integrated-cc1 jump-tables tree-* ipa-* vectorize slp-vectorize vect-* unroll-* peel-loops \
    loop-* move-loop-invariants split-* inline-* early-inlining partial-inlining keep-* align-* \
    reorder-* toplevel-reorder schedule-* sched-* gcse* cse-* dce dse defer-pop \
    expensive-optimizations strength-reduce rename-registers web caller-saves crossjumping \
    if-conversion* peephole* shrink-wrap* conserve-stack devirtualize* merge-* \
    zero-initialized-in-bss zero-call-used-regs strict-volatile-bitfields \
    isolate-erroneous-paths-* lifetime-dse allow-store-data-races random-seed \
    canonical-system-headers working-directory pch-* use-init-array discard-value-names";

/// Options of Microsoft's compiler that are dropped without a word, after `/` or `-`.
pub(super) const HARMLESS_CL: &str = "\
    c nologo W* w* F* Z7 Zi ZI Zf Zo* Gy* Gw* GF GS* Gs* GL* Gm* Gd Ob* Oi* Ot Oy* RTC* MP* Y* \
    bigobj showIncludes errorReport* diagnostics* external:W* external:anglebrackets analyze* \
    sdl* guard:* utf-8 JMC* permissive*";

pub(super) fn lists(table: &str, word: &str) -> bool {
    table
        .split(' ')
        .any(|entry| entry.strip_suffix('*').map_or(entry == word, |it| word.starts_with(it)))
}
