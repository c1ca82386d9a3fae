//! Loads a C file, analyses it, and asks each kind of question.
//!
//! Run it with `cargo run -p lfcpa-analysis --example tour`. It needs clang.

use lfcpa_analysis::{Error, Input, Loader, Options};

fn main() -> Result<(), Error> {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/../../testdata/tour/events.c");
    let mut loader = Loader::new([Input::File(file.into())]);
    let input = loader.ask("events.c", 34, "input->counter")?;
    let faults = loader.ask("events.c", 34, "faults->counter")?;
    let analysis = loader.load()?.analyze(&Options::default())?;

    let (input, faults) = (analysis.answer(input), analysis.answer(faults));
    println!("{} points to {}", input.name(), input.points_to());
    println!("it aliases {}: {}", faults.name(), input.alias(&faults));

    for call in analysis.calls().iter().filter(|call| call.indirect) {
        println!("{} may call {}", call.caller, call.callees.join(" or "));
    }

    let drain = analysis.function("drain")?;
    for pointer in drain.pointers().iter().filter(|pointer| pointer.name() == "event->handle") {
        for (context, handlers) in pointer.by_context() {
            if let Some(call) = context.call_location() {
                println!("called from {call}, {} is in {handlers}", pointer.name());
            }
        }
    }
    for cell in drain.effects().writes {
        println!("drain may write {cell}");
    }
    Ok(())
}
