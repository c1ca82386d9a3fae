//! Saving and loading.

use lhf::{Checked, Deduplicator, Error, Forest, Id, Index, SetOps};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;

use crate::counters_of;
use crate::world::{Level, MapEntry, Paths, TopEntry, World};

/// Every later version must load this, so it is never written again.
const VERSION_1: &str = include_str!("fixtures/version-1.json");

type Save = Checked<(World, [Index<TopEntry>; 2], Deduplicator<String>)>;

fn paths(paths: &[&[u32]]) -> Paths {
    paths.iter().map(|path| path.to_vec()).collect()
}

/// What the fixture holds.
fn sample() -> Save {
    let mut world = World::default();
    let roots = [paths(&[&[1, 2, 3], &[1, 7]]), paths(&[&[1, 2, 4], &[5, 7]])];
    let [a, b] = roots.map(|paths| world.register(&paths));
    TopEntry::ops(&mut world).union(a, b).unwrap();
    let mut names = Deduplicator::new();
    names.intern("p".to_owned()).unwrap();
    Checked((world, [a, b], names))
}

fn refusal<T: DeserializeOwned>(text: &str) -> String {
    serde_json::from_str::<T>(text).err().expect("it should be refused").to_string()
}

#[test]
fn version_1_still_loads_with_its_indices_and_caches() {
    let Checked((mut world, [a, b], names)): Save = serde_json::from_str(VERSION_1).unwrap();
    assert_eq!(world.register(&paths(&[&[1, 2, 3], &[1, 7]])), a);
    assert!(world.tops.dump().to_string().contains("edge):\n  #1, #2 -> #3\n"));
    let all = TopEntry::ops(&mut world).union(a, b).unwrap();
    assert_eq!(world.read(all), Ok(paths(&[&[1, 2, 3], &[1, 2, 4], &[1, 7], &[5, 7]])));
    assert_eq!(counters_of(&world.tops, "union"), [1, 0, 0, 0, 0, 0]);
    assert_eq!(names.find("p").map(Id::number), Some(0));
}

#[test]
fn saving_writes_version_1() {
    assert_eq!(serde_json::to_string(&sample()).unwrap(), VERSION_1.trim_end());
}

#[test]
fn an_evicted_set_is_still_known_after_loading() {
    let mut sets = Forest::new();
    let set = sets.intern(&[1, 2]).unwrap();
    sets.evict(set).unwrap();
    let mut sets: Forest<u32> = serde_json::from_str(&json!(sets).to_string()).unwrap();
    assert_eq!(sets.get(set), Err(Error::Evicted(1)));
    assert_eq!(sets.intern(&[1, 2]), Ok(set));
}

#[test]
fn every_flipped_bit_and_every_cut_is_refused() {
    let bytes = postcard::to_allocvec(&sample()).unwrap();
    for at in 0..bytes.len() {
        assert!(postcard::from_bytes::<Save>(&bytes[..at]).is_err(), "cut at {at}");
        for bit in 0..8 {
            let mut damaged = bytes.clone();
            damaged[at] ^= 1 << bit;
            assert!(postcard::from_bytes::<Save>(&damaged).is_err(), "bit {bit} of byte {at}");
        }
    }
}

#[test]
fn a_child_from_another_save_is_refused() {
    let mut save = json!(sample());
    save["content"][0]["sets"] = json!(Forest::<u32>::new());
    assert!(refusal::<Save>(&save.to_string()).contains("checksum does not match"));
}

#[test]
fn another_version_is_named() {
    let text = r#"{"lhf_version": 2, "content": "something new"}"#;
    assert!(refusal::<Forest<u32>>(text).contains("version 2"));
}

/// The saved form of a forest of maps, to write one that has a right checksum and wrong content.
#[derive(Serialize)]
struct Forged {
    sets: Vec<ForgedSet>,
    calls: [Vec<[u32; 3]>; 3],
    hash_probe: Option<[u32; 4]>,
}

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum ForgedSet {
    Elements(Vec<(u32, u32)>),
    Evicted([u32; 4]),
}

#[test]
fn a_broken_invariant_is_refused_despite_a_right_checksum() {
    let set = |entries: &[(u32, u32)]| ForgedSet::Elements(entries.to_vec());
    let evicted = || ForgedSet::Evicted([9; 4]);
    let cases = [
        (vec![set(&[(2, 1), (1, 1)])], vec![], None, "set #1: the keys"),
        (vec![set(&[(1, 1), (2, 0)])], vec![], None, "set #1: a key has no children"),
        (vec![set(&[(1, 1)]), set(&[(1, 1)])], vec![], None, "set #2: it repeats #1"),
        (vec![set(&[])], vec![], None, "set #1: it repeats #0"),
        (vec![evicted(), evicted()], vec![], None, "set #2: it repeats #1"),
        (vec![evicted()], vec![], Some([0; 4]), "hashes otherwise"),
        (vec![set(&[(1, 1)])], vec![[1, 1, 2]], None, "a cached union names a set"),
    ];
    for (sets, unions, hash_probe, expected) in cases {
        let forged = Checked(Forged { sets, calls: [unions, vec![], vec![]], hash_probe });
        let message = refusal::<Forest<MapEntry>>(&serde_json::to_string(&forged).unwrap());
        assert!(message.contains(expected), "{message}");
    }
    let twice = serde_json::to_string(&Checked(vec!['a', 'a'])).unwrap();
    assert!(refusal::<Deduplicator<char>>(&twice).contains("repeats @0"));
}
