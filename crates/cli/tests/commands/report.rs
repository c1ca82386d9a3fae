//! The HTML report, driven in headless Chromium. `LFCPA_CHROMIUM` names another browser binary.

use serde_json::{Value, json};

use crate::support::Sandbox;

const DRIVER: &str = include_str!("report_driver.js");
const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync \
    --disable-background-networking --disable-component-update --user-data-dir=profile \
    --host-resolver-rules='MAP * ~NOTFOUND' --virtual-time-budget=10000";

/// Opens the report of `arguments` and returns what `script` returns.
fn drive(sandbox: &Sandbox, arguments: &str, script: &str) -> Value {
    drive_at(1400, sandbox, arguments, script)
}

fn drive_at(width: u32, sandbox: &Sandbox, arguments: &str, script: &str) -> Value {
    let page = sandbox.stdout(&format!("lfcpa analyze {arguments} --format html"));
    assert!(!page.contains("src=") && !page.contains("<link"), "the page is not self-contained");
    let browser = "${LFCPA_CHROMIUM:-chromium}";
    let is_there = sandbox.run(&format!("command -v \"{browser}\"")).code == 0;
    assert!(is_there, "these tests need Chromium: install it, or name a browser in LFCPA_CHROMIUM");
    sandbox.write(
        "page.html",
        &format!("{page}<script>{DRIVER}\nrun(async () => {{{script}}});</script>"),
    );
    // Chromium refuses to run as root with its sandbox on.
    let as_root = "$(test \"$(id -u)\" != 0 || echo --no-sandbox)";
    let dom = sandbox.stdout(&format!(
        "timeout 120 \"{browser}\" {FLAGS} --window-size={width},1000 {as_root} --dump-dom \"file://$PWD/page.html\""
    ));
    let (_, result) = dom.split_once("data-result=\"").expect("the script did not finish");
    let bytes: Vec<u8> =
        result.split('"').next().unwrap().split(',').map(|it| it.parse().unwrap()).collect();
    serde_json::from_slice(&bytes).unwrap()
}

#[test]
fn a_reader_can_choose_a_line_and_a_context_and_search() {
    let script = r##"
        await change(() => one('.row[data-line="26"]').click());
        const joined = texts("#points-to .function text");
        const picker = one("#context");
        picker.value = [...picker.options].find((it) => it.text.includes("main:35")).value;
        await change(() => picker.dispatchEvent(new Event("change")));
        const [beside, calls] = [texts(".chosen .facts .function"), texts("#calls text")];
        one("#search").value = "keys";
        one("#search").dispatchEvent(new Event("input"));
        const groups = texts("#list p");
        await change(() => one("#list a").click());
        return { joined, beside, calls, groups, found: texts(".chosen .number") };
    "##;
    let seen = drive(&Sandbox::new(), "events.c", script);
    let expected = json!({
        "joined": ["count", "reset"],
        "beside": ["reset"],
        "calls": ["main", "drain", "count", "reset"],
        "groups": ["Pointers to it (1)", "Source (2)"],
        "found": ["12"],
    });
    assert_eq!(seen, expected);
}

#[test]
fn source_and_names_are_only_ever_text() {
    let line = r#"int main(void) { char *p = "</script><img>"; return *p; } // <!-- <script>"#;
    let script = r##"return [texts(".code"), texts("#points-to .global title"), texts("img")];"##;
    let seen = drive(&Sandbox::with("a.c", line), "a.c", script);
    assert_eq!(seen, json!([[line], ["\"</script><img>\""], []]));
}

#[test]
fn a_program_without_debug_information_is_listed_by_function() {
    let sandbox = Sandbox::new();
    sandbox.stdout("$CLANG -c -emit-llvm events.c");
    let script = r##"return [texts("#list a").sort(), texts(".facts .global").sort()];"##;
    let seen = drive(&sandbox, "events.bc", script);
    let functions = ["count", "drain", "main", "post", "reset"];
    assert_eq!(seen, json!([functions, ["clicks", "errors", "keys"]]));
}

#[test]
fn a_narrow_window_leaves_room_for_the_source_and_cut_facts_are_whole_on_hover() {
    let script = r##"
        const row = one('.row[data-line="26"]');
        const [code, facts] = [".code", ".facts"].map((it) => row.querySelector(it));
        const handle = facts.title.split("\n").find((it) => it.startsWith("event->"));
        return [code.clientWidth > 350, getComputedStyle(code).tabSize, handle];
    "##;
    let seen = drive_at(800, &Sandbox::new(), "events.c", script);
    assert_eq!(seen, json!([true, "8", "event->handle → count, reset"]));
}
