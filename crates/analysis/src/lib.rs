//! Liveness-based, flow- and context-sensitive pointer analysis for LLVM IR.
#![allow(dead_code, unused_imports)]

mod ids;

mod input;

mod memory;

mod models;

mod slim;

mod solution;
