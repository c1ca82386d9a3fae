//! Samples that must also hold where types are ignored.

use crate::support::{Sandbox, root};

#[test]
fn no_write_over_null_is_missed_without_types() {
    let samples = [
        "regressions/narrow_store_over_null.c",
        "regressions/numbers_over_null.c",
        "library/written_by_library.c",
    ];
    for sample in samples.map(|it| root().join("testdata").join(it)) {
        for level in ["-O0", "-O2"] {
            let command =
                format!("lfcpa check {} --no-strict-aliasing -- {level}", sample.display());
            let report = Sandbox::new().run(&command).stdout;
            let markers: Vec<_> = report.lines().filter(|it| it.contains("MAYALIAS")).collect();
            assert!(
                !markers.is_empty() && markers.iter().all(|it| it.starts_with("pass")),
                "{report}"
            );
        }
    }
}
