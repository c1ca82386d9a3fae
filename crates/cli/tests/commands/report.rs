//! The HTML report, driven in headless Chromium. `LFCPA_CHROMIUM` names another browser binary.

use serde_json::{Value, json};

use crate::support::Sandbox;

const DRIVER: &str = include_str!("report_driver.js");
const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync \
    --disable-background-networking --disable-component-update --user-data-dir=profile \
    --host-resolver-rules='MAP * ~NOTFOUND' --window-size=1400,1000 --virtual-time-budget=10000";

/// Opens the report of `arguments` and returns what `script` returns; `None` without a browser.
fn drive(sandbox: &Sandbox, arguments: &str, script: &str) -> Option<Value> {
    let page = sandbox.stdout(&format!("lfcpa analyze {arguments} --format html"));
    assert!(!page.contains("src=") && !page.contains("<link"), "the page is not self-contained");
    let browser = "${LFCPA_CHROMIUM:-chromium}";
    if sandbox.run(&format!("command -v \"{browser}\"")).code != 0 {
        eprintln!("Chromium is not installed, so the report was written but not opened");
        return None;
    }
    sandbox.write(
        "page.html",
        &format!("{page}<script>{DRIVER}\nrun(async () => {{{script}}});</script>"),
    );
    // Chromium refuses to run as root with its sandbox on.
    let as_root = "$(test \"$(id -u)\" != 0 || echo --no-sandbox)";
    let dom = sandbox.stdout(&format!(
        "timeout 120 \"{browser}\" {FLAGS} {as_root} --dump-dom \"file://$PWD/page.html\""
    ));
    let (_, result) = dom.split_once("data-result=\"").expect("the script did not finish");
    let bytes: Vec<u8> =
        result.split('"').next()?.split(',').map(|it| it.parse().unwrap()).collect();
    Some(serde_json::from_slice(&bytes).unwrap())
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
    let Some(seen) = drive(&Sandbox::new(), "events.c", script) else { return };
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
    let Some(seen) = drive(&Sandbox::with("a.c", line), "a.c", script) else { return };
    assert_eq!(seen, json!([[line], ["\"</script><img>\""], []]));
}

#[test]
fn a_program_without_debug_information_is_listed_by_function() {
    let sandbox = Sandbox::new();
    sandbox.stdout("$CLANG -c -emit-llvm events.c");
    let script = r##"return [texts("#list a").sort(), texts(".facts .global").sort()];"##;
    let Some(seen) = drive(&sandbox, "events.bc", script) else { return };
    let functions = ["count", "drain", "main", "post", "reset"];
    assert_eq!(seen, json!([functions, ["clicks", "errors", "keys"]]));
}
