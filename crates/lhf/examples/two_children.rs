//! The union of two maps in which each key has a set of reals and a set of integers.

use lhf::{Entry, Forest, SetOps};
use ordered_float::OrderedFloat;

fn main() -> lhf::Result<()> {
    // An element must be totally ordered, which a bare `f64` is not.
    let mut reals = Forest::new();
    let one_real = reals.collect([212.23].map(OrderedFloat))?;
    let three_reals = reals.collect([22.2, 33.122, 33.4].map(OrderedFloat))?;
    let spare_real = reals.collect([34.121].map(OrderedFloat))?;

    let mut integers = Forest::new();
    let one_integer = integers.intern(&[212])?;
    let three_integers = integers.intern(&[22, 33, 34])?;
    let spare_integer = integers.intern(&[34])?;

    let mut maps = Forest::new();
    let a = maps.intern(&[
        Entry::new(12, (one_real, one_integer)),
        Entry::new(14, (one_real, three_integers)),
    ])?;
    let b = maps.intern(&[Entry::new(12, (three_reals, three_integers))])?;
    maps.intern(&[Entry::new(12, (spare_real, spare_integer))])?;
    let union = maps.over((&mut reals, &mut integers)).union(a, b)?;

    println!("{a:?} ∪ {b:?} is {union:?}:");
    for &Entry { key, value } in &maps[union] {
        println!("  {key} -> {value:?}: {:?} and {:?}", &reals[value.0], &integers[value.1]);
    }
    #[cfg(feature = "insight")]
    {
        print!("\n== reals ==\n{}\n== integers ==\n{}", reals.dump(), integers.dump());
        print!("\n== maps ==\n{}", maps.dump());
    }
    Ok(())
}
