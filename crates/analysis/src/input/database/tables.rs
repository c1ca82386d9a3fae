//! The options of clang and GCC, by what becomes of them. Words are parted by spaces, and a final
//! `*` matches any ending. An option that is in no table is dropped, and the user is told.
//!
//! An option that takes the next word must be in a table `WITH` values, whatever becomes of it.

/// Kept, with a macro or a path that is attached, follows `=`, or is the next word.
pub(super) const KEPT_WITH_TEXT: &str = "\
    -D -U -I -F -include -include-pch -imacros -isystem -isystem-after -iquote -idirafter \
    -isysroot -iprefix -iwithprefix -iwithprefixbefore -iwithsysroot -iframework \
    -iframeworkwithsysroot -ivfsoverlay -cxx-isystem -stdlib++-isystem --sysroot --gcc-toolchain \
    --gcc-install-dir --embed-dir";

/// Kept, with the name of a language, a target or the like as the next word.
pub(super) const KEPT_WITH_NAME: &str = "\
    -x -arch --target --std --stdlib --mhwdiv -meabi -mthread-model -fnew-alignment";

/// Other spellings of those.
pub(super) const LONG_NAMES: [(&str, &str); 13] = [
    ("--define-macro", "-D"),
    ("--undefine-macro", "-U"),
    ("--include-directory-after", "-idirafter"),
    ("--include-directory", "-I"),
    ("--include-prefix", "-iprefix"),
    ("--include-with-prefix", "-iwithprefix"),
    ("--include-with-prefix-after", "-iwithprefix"),
    ("--include-with-prefix-before", "-iwithprefixbefore"),
    ("--include", "-include"),
    ("--imacros", "-imacros"),
    ("--language", "-x"),
    ("-target", "--target"),
    ("-gcc-toolchain", "--gcc-toolchain"),
];

/// Kept. If clang refuses this or any other kept option, it is dropped after all.
pub(super) const KEPT: &str = "\
    -std=* --std=* -stdlib=* --stdlib=* --target=* -ansi --ansi -trigraphs --trigraphs -undef \
    -nostdinc -nostdinc++ -nostdlibinc -nobuiltininc --no-standard-includes -pthread -pthreads \
    -EB -EL";

/// Kept after `-m` or `-mno-`. They choose a processor, its extensions or its calling convention.
pub(super) const KEPT_MACHINE: &str = "\
    16 32 64 x32 abi=* arch=* cpu=* cmodel=* mcu=* fpu=* fpmath=* float-abi=* soft-float \
    hard-float single-float double-float double=* long-double-* big-endian little-endian \
    strict-align unaligned-access align-double ms-bitfields regparm=* rtd general-regs-only \
    implicit-float red-zone stack-alignment=* asm=* branch-protection=* sign-return-address=* \
    threads unicode iamcu pascal-strings macos-version-min=* macosx-version-min=* ios-* iphone* \
    tvos-* watchos-* targetos=* 3dnow* 80387 x87 fp-ret-in-387 mmx sse* ssse3 avx* amx-* apx* \
    evex512 adx aes bmi bmi2 cldemote clflushopt clwb clzero cmpccxadd crc32 cx16 enqcmd f16c \
    fma fma4 fsgsbase fxsr gfni hreset invpcid kl lwp lzcnt movbe movdir* movrs mwaitx pclmul \
    pconfig pku popcnt prefetch* prfchw ptwrite raoint rdpid rdpru rdrnd rdseed rtm sahf \
    serialize sgx sha sha512 shstk sm3 sm4 tbm tsxldtrk uintr usermsr vaes vpclmulqdq waitpkg \
    wbnoinvd widekl xop xsave* arm thumb cmse crc nocrc hwdiv=* hwmult=* tp=* execute-only \
    pure-code sve-* rvv-vector-bits=* enable-experimental-extensions altivec cmpb crypto \
    direct-move efpu2 float128 fprnd htm isel mfcrf mfocrf mma paired-vector-memops pcrel \
    popcntd power* prefixed privileged rop-protect spe vsx aix-struct-return svr4-struct-return \
    vx zvector ips* mips16 micromips abicalls abs=* nan=* dsp dspr2 fp32 fp64 fpxx ginv madd4 \
    msa mt odd-spreg virt lsx lasx simd=* fpu vis* v8plus popc hard-quad-float soft-quad-float \
    680* 68881 hvx* v5* v6* v7* v81 atomics bulk-memory* exception-handling extended-const fp16 \
    multimemory multivalue mutable-globals nontrapping-fptoint reference-types relaxed-simd \
    sign-ext simd128 tail-call";

/// Kept after `-f` or `-fno-`, with any value. They change the language, a layout, a macro or what
/// is called.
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
    writable-strings pascal-strings input-charset exec-charset wide-exec-charset inline \
    stack-protector stack-protector-all stack-protector-strong cf-protection visibility \
    visibility-inlines-hidden visibility-ms-compat instrument-functions";

/// Dropped with the next word, in silence. Most name a file to write, or are for the linker.
pub(super) const HARMLESS_WITH_VALUE: &str = "\
    -o --output -MF -MT -MQ -MJ -dependency-file -dependency-dot --serialize-diagnostics \
    -serialize-diagnostics -dumpdir -dumpbase -dumpbase-ext -aux-info --param -Xlinker \
    -Xassembler -Xanalyzer -L -l -T -u -z -e -G -framework -rpath -index-store-path \
    -index-unit-output-path -specs --specs -mllvm -mmlir -module-dependency-dir -module-dir \
    -gen-cdb-fragment-path -object-file-name -dsym-dir -fdebug-compilation-dir --analyzer-output \
    -Xclangas -Tbss -Tdata -Ttext --for-linker --for-assembler --force-link --library-directory \
    --rtlib --system-header-prefix --no-system-header-prefix -install_name \
    -compatibility_version -current_version -undefined -weak_framework -weak_library -force_load \
    -bundle_loader -exported_symbols_list -unexported_symbols_list -multiply_defined \
    -multiply_defined_unused";

/// Dropped and reported, with the next one, two or three words. Some load or run code, or read more
/// flags.
pub(super) const REPORTED_WITH_VALUES: [&str; 3] = [
    "\
    -load -plugin -add-plugin -B -wrapper --config -resource-dir -working-directory \
    -ccc-install-dir -ccc-gcc-name -imultilib -imultiarch -A -Xarch_* -Xopenmp-target* \
    -plugin-arg-* -J -V -b --assert --prefix --dyld-prefix --print-file-name --print-prog-name \
    --CLASSPATH --classpath --bootclasspath --encoding --extdirs --output-class-directory \
    --resource -Xcuda-* -Xflang -Xmicrosoft-* -Xoffload-linker* -Zlinker-input -vfsoverlay \
    -iapinotes-modules -darwin-target-variant* -hlsl-entry -arcmt-migrate-report-output \
    -ccc-arcmt-migrate -ccc-objcmt-migrate -fmodule-implementation-of -fmodules-user-build-path \
    -module-suffix -fintrinsic-modules-path -fexperimental-openacc-macro-override \
    -ftrapv-handler -target-feature -target-cpu -target-abi -triple -main-file-name -mlink-b* \
    -alias_list -allowable_client -arch_only -client_name -dylib_file -dylinker_install_name \
    -filelist -image_base -init -lazy_* -pagezero_size -read_only_relocs -reexport_* -seg1addr \
    -seg_addr_* -segs_read_* -sub_* -umbrella -weak_reference_mismatches",
    "-sectobjectsymbols -segaddr",
    "-sectalign -sectcreate -sectorder -segcreate -segprot -fget-definition",
];

/// Dropped and reported, though they start like harmless ones. They change what a name or an
/// address stands for.
pub(super) const REPORTED: &str = "\
    -Wl,--wrap* -Wl,-wrap* -Wl,--defsym* -Wl,-defsym* -fmerge-all-constants";

/// Dropped in silence: warnings, debug information, outputs and linking.
pub(super) const HARMLESS: &str = "\
    -c -S -E -w -v -H -C -P -p -pg -s -pipe -pedantic* --pedantic* -W* -R* -g* -M* -o* -L* -l* \
    -T* -G* -Q* -static* -shared* -rdynamic -pie -no-pie -nostdlib -nostartfiles -nodefaultlibs \
    -nolibc -no-canonical-prefixes -integrated-as -no-integrated-as -emit-llvm -emit-pch \
    -save-temps* --save-temps* -save-stats* --coverage -coverage -time --verbose --compile \
    --output=* --param=* -specs=* --specs=* -rtlib=* --rtlib=*";

/// The same after `-m` or `-mno-`: tuning and hardening.
pub(super) const HARMLESS_MACHINE: &str = "\
    tune=* llvm=* thumb-interwork apcs* slow-flash-data call-prologues relax relax-all \
    save-restore small-data-* omit-leaf-frame-pointer longcall* long-calls fix-* \
    indirect-branch* function-return=* retpoline* harden-sls=* lvi-* speculative-load-hardening \
    stack-protector-guard* stackrealign outline outline-atomics vzeroupper prefer-vector-width=* \
    branches-within-32B-boundaries align-branch* tls-* fentry record-mcount nop-mcount \
    skip-rax-setup implicit-it=* backchain secure-plt windows console";

/// The same after `-f` or `-fno-`.
pub(super) const HARMLESS_FEATURES: &str = "\
    diagnostics-* color-diagnostics ansi-escape-codes message-length caret-diagnostics show-* \
    max-errors error-limit macro-backtrace-limit template-backtrace-limit track-macro-expansion \
    spell-checking elide-type syntax-only analyzer* crash-diagnostics* debug-* file-prefix-map \
    file-compilation-dir standalone-debug limit-debug-info eliminate-* var-tracking* dwarf* \
    split-dwarf* record-* ident verbose-asm addrsig dump-* opt-info* save-optimization-record \
    optimization-record-* time-* stack-usage callgraph-info profile-* auto-profile* cs-profile-* \
    test-coverage coverage-* xray-* patchable-function-entry lto* thinlto* fat-lto-objects \
    whole-program* virtual-function-elimination use-ld use-linker-plugin function-sections \
    data-sections unique-section-names omit-frame-pointer optimize-* unwind-tables \
    asynchronous-unwind-tables stack-clash-protection stack-check split-stack plt \
    semantic-interposition direct-access-external-data tls-model emulated-tls integrated-as \
    integrated-cc1 jump-tables tree-* ipa-* vectorize slp-vectorize vect-* unroll-* peel-loops \
    loop-* move-loop-invariants split-* inline-* early-inlining partial-inlining keep-* align-* \
    reorder-* toplevel-reorder schedule-* sched-* gcse* cse-* dce dse defer-pop \
    expensive-optimizations strength-reduce rename-registers web caller-saves crossjumping \
    if-conversion* peephole* shrink-wrap* conserve-stack devirtualize* merge-* \
    zero-initialized-in-bss zero-call-used-regs strict-volatile-bitfields \
    isolate-erroneous-paths-* lifetime-dse allow-store-data-races random-seed \
    canonical-system-headers working-directory pch-* use-init-array discard-value-names";

/// Options of Microsoft's compiler that are dropped in silence, after `/` or `-`.
pub(super) const HARMLESS_CL: &str = "\
    c nologo W* w* F* Z7 Zi ZI Zf Zo* Gy* Gw* GF GS* Gs* GL* Gm* Gd Ob* Oi* Ot Oy* RTC* MP* Y* \
    bigobj showIncludes errorReport* diagnostics* external:W* external:anglebrackets analyze* \
    sdl* guard:* utf-8 JMC* permissive*";

pub(super) fn lists(table: &str, word: &str) -> bool {
    table
        .split(' ')
        .any(|entry| entry.strip_suffix('*').map_or(entry == word, |it| word.starts_with(it)))
}
