//! The union of two sets of integers, and what the forest then holds.

use lhf::{Forest, SetOps};

fn main() -> lhf::Result<()> {
    let mut sets = Forest::new();
    let a = sets.intern(&[1, 2, 3])?;
    let b = sets.intern(&[1, 2, 4])?;
    let union = sets.union(a, b)?;

    for (name, set) in [("a", a), ("b", b), ("a ∪ b", union)] {
        println!("{name} is {set:?}: {:?}", &sets[set]);
    }
    #[cfg(feature = "insight")]
    print!("\n{}", sets.dump());
    Ok(())
}
