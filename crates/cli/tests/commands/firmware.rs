//! Interrupt handlers, and where firmware starts.

use serde_json::{Value, json};

use crate::support::{Sandbox, root};

const CORTEX_M: &str = "-- --target=arm-none-eabi -mcpu=cortex-m3 -ffreestanding";

const LATE: &str = "int a, b, *volatile shared;
    ATTRIBUTE void serve(PARAMETERS) { shared = &b; }
    int main(void) {
        shared = &a;
        return *shared; }";

fn firmware() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.stdout(&format!("cp {}/testdata/firmware/*.c .", root().display()));
    sandbox
}

/// The callees of each call through a pointer.
fn indirect_calls(document: &Value) -> Vec<&Value> {
    let calls = document["calls"].as_array().unwrap().iter();
    calls.filter(|call| call["indirect"] == true).map(|call| &call["callees"]).collect()
}

#[test]
fn a_vector_table_gives_the_handlers_and_the_start() {
    let sandbox = firmware();
    for level in ["-O0", "-O2"] {
        let inputs = format!("poll.c startup.c {CORTEX_M} {level}");
        let document = sandbox.json(&format!("lfcpa callgraph --format json {inputs}"));
        assert_eq!(document["entries"], json!(["Reset_Handler"]));
        assert_eq!(document["handlers"], json!(["SysTick_Handler", "USART1_IRQHandler"]));
        assert_eq!(document["library"], false);
        assert_eq!(indirect_calls(&document).last().unwrap(), &&json!(["idle", "on_rx"]));
    }
    let run = sandbox.run(&format!("lfcpa query poll.c startup.c --at poll.c:19 p {CORTEX_M}"));
    assert_eq!(run.stdout, "p -> {buf_a, buf_b}\n");
    assert!(run.stderr.contains("2 interrupt handlers may run at any moment: SysTick_Handler"));
}

#[test]
fn a_handler_can_be_named_and_firmware_without_one_is_warned_of() {
    let sandbox = firmware();
    let query =
        |flags| sandbox.run(&format!("lfcpa query late.c --at late.c:9 shared {flags} {CORTEX_M}"));
    let unaware = query("");
    assert_eq!(unaware.stdout, "shared -> {a}\n");
    assert!(unaware.stderr.contains("with --handler: USART1_IRQHandler"), "{}", unaware.stderr);
    for flags in ["--handler USART1_IRQHandler", "--handler '*_IRQHandler'"] {
        assert_eq!(query(flags).stdout, "shared -> {null, a, b}\n");
    }
    sandbox.fails(
        "lfcpa analyze late.c --handler USART_IRQHandler",
        2,
        "did you mean `USART1_IRQHandler`?",
    );
}

#[test]
fn attributes_and_calling_conventions_mark_handlers() {
    for (target, attribute, parameters) in [
        ("arm-none-eabi", "interrupt(\"IRQ\")", "void"),
        ("riscv32", "interrupt", "void"),
        ("avr", "signal", "void"),
        ("msp430", "interrupt(2)", "void"),
        ("x86_64-elf", "interrupt", "void *frame"),
    ] {
        let text = LATE.replace("ATTRIBUTE", &format!("__attribute__(({attribute}))"));
        let sandbox = Sandbox::with("a.c", &text.replace("PARAMETERS", parameters));
        let answer =
            sandbox.stdout(&format!("lfcpa query a.c --at a.c:5 shared -- --target={target}"));
        assert_eq!(answer, "shared -> {null, a, b}\n", "{target}");
    }
}

#[test]
fn a_table_that_the_program_reads_holds_no_handlers() {
    let sandbox = Sandbox::with(
        "a.c",
        "void step(void) {}
        __attribute__((section(\".steps\"), used)) void (*steps[])(void) = {step};
        int main(void) { steps[0](); }",
    );
    assert_eq!(sandbox.json("lfcpa callgraph a.c --format json")["handlers"], json!([]));
}

#[test]
fn constructors_run_after_what_the_reset_handler_does_before_main() {
    let sandbox = Sandbox::with(
        "a.c",
        "int clock, *source, *copy;
        __attribute__((constructor)) static void build(void) { copy = source; }
        int main(void) {
            return *copy; }
        void reset(void) { source = &clock; main(); }
        __attribute__((section(\".vectors\"))) void (*const vectors[])(void) = {0, reset};",
    );
    assert_eq!(
        sandbox.stdout(&format!("lfcpa query a.c --at a.c:4 copy {CORTEX_M}")),
        "copy -> {clock}\n"
    );
}
