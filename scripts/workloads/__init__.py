"""The input that each program runs on: its own examples and tests, and the files in this folder."""

import re
from dataclasses import dataclass, field
from pathlib import Path

INPUTS = Path(__file__).resolve().parent
# Their sources are in this folder, and they are small enough for CI.
OWN_PROGRAMS = ("dispatch", "containers")


@dataclass(frozen=True)
class Workload:
    """Arguments as the shell reads them in the program's source folder.

    $INPUTS is this folder, and $OUT an empty one that the runs share.
    """

    runs: list[str]
    # More runs: one for each $FILE that a pattern matches.
    for_each: list[tuple[str, str]] = field(default_factory=list)
    # Some runs fail on purpose or by chance, but none may crash.
    statuses: tuple[int, ...] = (0,)
    # Sources that the analysed module leaves out but a run needs.
    extra_sources: tuple[str, ...] = ()
    libraries: tuple[str, ...] = ()
    # A command that is given the program and its arguments, and runs it.
    launcher: str = ""

    def each_run(self) -> list[tuple[str, str]]:
        """Each run's pattern, which may be empty, and its arguments."""
        return [("", arguments) for arguments in self.runs] + self.for_each

    def inputs(self) -> list[Path]:
        """The files of this folder that it names."""
        return [INPUTS / name for name in sorted(set(re.findall(r"\$INPUTS/([\w.]+)", repr(self))))]


TIFF_CODECS = ("none", "lzw", "lzw:2", "packbits")
FAX_CODECS = ("g3:1d", "g3:2d:fill", "g4")

WORKLOADS = {
    "dispatch": Workload(["3 1 2 sort + neg abs . . . lenient ."]),
    "containers": Workload(["one", "to be or not to be that is the question to ask"]),
    "libquantum": Workload(["15 7", "21 2", "35", ""], statuses=(0, 1, 2, 3)),
    "bc": Workload(['-q bc/libmath.b "$INPUTS/workload.b"', "-q -c bc/libmath.b", "-q -w Test/fact.b"]),
    "bzip2": Workload(
        [
            "-1 -c sample1.ref",
            "-9 -vvv -c sample2.ref sample3.ref",
            "-d -c sample1.bz2",
            "-d -s -c sample2.bz2",
            "-t -v sample3.bz2",
            "-t sample1.ref",
        ],
        statuses=(0, 2),
    ),
    "hmmer": Workload(
        [
            "tutorial/rrm.hmm tutorial/Artemia.fa",
            "--forward -E 1000 tutorial/rrm.hmm tutorial/globins50.msf",
            "--xnu testsuite/fn3.hmm testsuite/titin.fa",
            "testsuite/fn3-bin tutorial/fn3.sto",
            "testsuite/fn3-bin-swap squid/Formats/swissprot",
            "testsuite/trace_test.hmm testsuite/trace_test.seq",
        ],
        extra_sources=("squid/dirichlet.c",),
    ),
    "lua": Workload(['"$INPUTS/workload.lua"', "-W -l string -e 'print(1)' -i"]),
    "sqlite": Workload(['"$OUT/test.db" "$INPUTS/workload.sql"'], extra_sources=("$INPUTS/sqlite_driver.c",)),
    "xmlwf": Workload(
        [
            "expat/doc/xmlwf.xml testdata/largefiles/nes96.xml",
            '-r -n -d "$OUT" expat/doc/reference.html',
            '-p -N -d "$OUT" "$INPUTS/workload.xml"',
            '-x -n -m -d "$OUT" "$INPUTS/workload.xml"',
            '-r -p -c -d "$OUT" "$INPUTS/workload.xml"',
            '-s <"$INPUTS/workload.xml"',
            '-k -e UTF-16 "$INPUTS/workload.dtd" README.md',
        ],
        statuses=(0, 2),
    ),
    "outline": Workload(
        [
            "<expat/doc/xmlwf.xml",
            "<expat/doc/reference.html",
            "<testdata/largefiles/nes96.xml",
            '<"$INPUTS/workload.xml"',
            "<README.md",
        ],
        statuses=(0, 1),
    ),
    "awk": Workload(
        ["-F: -v n=2 '{ print $n }' testdir/test.data", "'BEGIN { print 1 +* 2 }'"],
        for_each=[
            ("testdir/p.*", '-f "$FILE" testdir/test.countries testdir/test.countries'),
            ("testdir/t.*", '-f "$FILE" testdir/test.data'),
        ],
        statuses=(0, 1, 2),
    ),
    "jq": Workload(
        [
            "-L tests/modules --run-tests tests/jq.test",
            "--run-tests tests/base64.test",
            "--run-tests tests/optional.test",
            "-C -S --arg key value '[., $key, $ENV.PATH]' tests/torture/input0.json",
            "-c --stream . tests/torture/input0.json",
            "-R -s -r 'split(\"\\n\") | group_by(length) | map(length) | @csv' AUTHORS",
        ]
    ),
    "tiffcp": Workload(
        [
            *(f'-c {codec} test/images/miniswhite-1c-1b.tiff "$OUT/{codec}.tif"' for codec in FAX_CODECS),
            *(f'-c {codec} -t -w 32 -l 32 test/images/rgb-3c-8b.tiff "$OUT/{codec}.tif"' for codec in TIFF_CODECS),
            *(f'-c none -s -B "$OUT/{codec}.tif" "$OUT/back.tif"' for codec in FAX_CODECS + TIFF_CODECS),
            '-p separate -8 test/images/rgb-3c-8b.tiff "$OUT/planes.tif"',
            '-p contig -a -M "$OUT/planes.tif" "$OUT/back.tif"',
        ],
        for_each=[("test/images/*.tif*", '"$FILE" "$OUT/copy.tif"')],
        # Some images are damaged, and some need a codec from another library.
        statuses=(0, 1),
    ),
    "nginx": Workload(['"$INPUTS/nginx.conf"'], libraries=("-lcrypt",), launcher='"$INPUTS/nginx_client.py"'),
    "cjson": Workload([""]),
    "xmltest": Workload(["", "resources/dream.xml"], libraries=("-lstdc++",)),
    "duktape": Workload(
        [
            '"$INPUTS/workload.js"',
            "mandel.js",
            '-c "$OUT/compiled" "$INPUTS/workload.js"',
            '-b "$OUT/compiled"',
            "-e 'print(1); missing()'",
        ],
        statuses=(0, 1),
    ),
    "xmllint": Workload(
        [
            f"--nonet --nocatalogs {arguments}"
            for arguments in (
                '--valid --noent --format "$INPUTS/workload.xml"',
                '--push --loaddtd --dtdattr --copy --encode UTF-16 "$INPUTS/workload.xml"',
                '--stream --valid --debug --pattern //note "$INPUTS/workload.xml"',
                '--sax "$INPUTS/workload.xml"',
                '--exc-c14n "$INPUTS/workload.xml"',
                '--xinclude --debug "$INPUTS/orders.xml"',
                '--schema "$INPUTS/workload.xsd" "$INPUTS/orders.xml"',
                '--relaxng "$INPUTS/workload.rng" "$INPUTS/orders.xml"',
                '--stream --relaxng "$INPUTS/workload.rng" "$INPUTS/orders.xml"',
                "--xpath '//order[price > 8 or @after = ../*/@code]/@* | //sent/text()' \"$INPUTS/orders.xml\"",
                "--html doc/xmlreader.html",
                "--recover README.md",
            )
        ],
        # The last order is invalid, and the README is no XML.
        statuses=(0, 1, 3, 4),
    ),
    "ninja": Workload(
        [
            f'-C "$OUT" -f "$INPUTS/workload.ninja" {arguments}'
            for arguments in (
                "-n -v a.o",
                "-j 3 -d stats",
                "-k 2 -d explain broken all",
                "porgram",
                *(f"-t {tool}" for tool in ("graph", "query a.o", "deps", "missingdeps", "compdb", "targets all")),
                *(f"-t {tool}" for tool in ("commands", "inputs all", "recompact", "restat", "cleandead", "clean")),
            )
        ],
        statuses=(0, 1),
        libraries=("-lstdc++",),
    ),
    "yaml": Workload(
        ['"$INPUTS/workload.yaml"', '<"$INPUTS/workload.yaml"', "appveyor.yml", "README.md"], libraries=("-lstdc++",)
    ),
    "python": Workload(
        ['-S -B "$INPUTS/workload_python.py"', "-S -B -m tokenize Lib/this.py", "-S -B -m dis Lib/bisect.py"],
        launcher="env PYTHONHOME=. PYTHONPATH=Lib PYTHONHASHSEED=0 PYTHONUTF8=1",
    ),
}
