//! Disk-backed storage.

use std::env;
use std::io::ErrorKind;
use std::process::Command;

use lhf::{Entry, Error, Forest, Index, Result, SetOps};

use crate::run;

#[test]
fn a_forest_on_disk_answers_alike_and_holds_less() -> Result<()> {
    let (mut in_memory, mut on_disk) = (Forest::new(), Forest::on_disk(env::temp_dir(), 0)?);
    for sets in [&mut in_memory, &mut on_disk] {
        let all: Vec<_> =
            (0..150).map(|n| sets.intern(&run(n * 7, 5000))).collect::<Result<_>>()?;
        for (&a, &b) in all.iter().zip(all.iter().rev()) {
            sets.union(a, b)?;
        }
    }
    assert!(in_memory.indices().eq(on_disk.indices()));
    assert!(in_memory.indices().all(|set| in_memory[set] == on_disk[set]));
    assert!(on_disk.bytes() * 5 < in_memory.bytes());
    Ok(())
}

#[test]
fn a_slice_stays_good_after_its_block_is_paged_out() -> Result<()> {
    let mut sets = Forest::on_disk(env::temp_dir(), 0)?;
    let all = [1, 2, 3].map(|start| sets.intern(&run(start, 200_000)).unwrap());
    let slices = all.map(|set| &sets[set]);
    assert_eq!(slices, [1, 2, 3].map(|start| run(start, 200_000)));
    Ok(())
}

#[test]
fn elements_may_have_padding_and_wide_alignment() -> Result<()> {
    let child = Forest::new().intern(&[()])?;
    let entries = |key| [Entry::new((1u8, key), child), Entry::new((2, u128::MAX), child)];
    let mut maps = Forest::on_disk(env::temp_dir(), 0)?;
    let all: Vec<_> = (0..3000).map(|key| maps.intern(&entries(key))).collect::<Result<_>>()?;
    assert!(all.into_iter().zip(0..).all(|(map, key)| maps[map] == entries(key)));
    assert_eq!(maps[Index::EMPTY], []);
    Ok(())
}

#[test]
fn a_missing_directory_is_an_error() {
    let forest = Forest::<u32>::on_disk(env::temp_dir().join("lhf/no such directory"), 0);
    assert_eq!(forest.err(), Some(Error::Storage(ErrorKind::NotFound)));
}

/// Runs itself again under a limit on file sizes, where a write fails part-way as on a full disk.
#[test]
fn a_full_disk_is_an_error_that_harms_nothing() -> Result<()> {
    const LIMITED: &str = "LHF_TEST_FILE_SIZE_IS_LIMITED";
    if env::var_os(LIMITED).is_none() {
        let output = Command::new("sh")
            .args(["-c", "trap '' XFSZ; ulimit -f 300; exec \"$0\" a_full_disk"])
            .arg(env::current_exe().unwrap())
            .env(LIMITED, "1")
            .output()
            .unwrap();
        assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
        return Ok(());
    }
    let mut sets = Forest::on_disk(env::temp_dir(), 0)?;
    let stored = Vec::from_iter((0..1000).map_while(|start| sets.intern(&run(start, 1000)).ok()));
    assert_eq!(sets.intern(&[7]), Err(Error::Storage(ErrorKind::FileTooLarge)));
    assert!(stored.len() > 30 && sets.set_count() == stored.len() + 1);
    for (set, start) in stored.into_iter().zip(0..) {
        assert_eq!(sets.intern(&run(start, 1000))?, set);
    }
    Ok(())
}
