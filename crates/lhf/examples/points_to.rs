//! The union of two points-to maps, whose pointee sets live in a forest of their own.

use lhf::{Entry, Forest, SetOps};

fn main() -> lhf::Result<()> {
    let mut pointees = Forest::new();
    let low = pointees.intern(&[3, 4, 5])?;
    let high = pointees.intern(&[4, 5, 6])?;

    let mut maps = Forest::new();
    let a = maps.intern(&[Entry::new(2, low), Entry::new(3, low), Entry::new(4, high)])?;
    let b = maps.intern(&[Entry::new(4, low), Entry::new(5, low)])?;
    let union = maps.over(&mut pointees).union(a, b)?;

    println!("{a:?} ∪ {b:?} is {union:?}:");
    for &Entry { key, value } in &maps[union] {
        println!("  {key} -> {value:?}: {:?}", &pointees[value]);
    }
    #[cfg(feature = "insight")]
    print!("\n== pointees ==\n{}\n== maps ==\n{}", pointees.dump(), maps.dump());
    Ok(())
}
