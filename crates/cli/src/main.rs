//! The `lfcpa` command.

fn main() {}
