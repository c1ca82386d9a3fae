//! The flags of Microsoft's compiler, as clang's.

use std::path::Path;

use super::tables::{HARMLESS_CL, lists};

/// Those that have no equivalent, and may matter, go to `dropped`.
pub(super) fn translate(words: &[String], dropped: &mut Vec<String>) -> Vec<String> {
    const WITH_VALUE: [(&str, &str); 6] = [
        ("D", "-D"),
        ("U", "-U"),
        ("I", "-I"),
        ("FI", "-include"),
        ("external:I", "-isystem"),
        ("imsvc", "-isystem"),
    ];
    let mut found = vec!["-fms-extensions".to_owned()];
    let mut words = words.iter().map(String::as_str);
    while let Some(word) = words.next() {
        // A path may start as an option does.
        let Some(option) = word.strip_prefix(['/', '-']).filter(|_| !Path::new(word).is_file())
        else {
            // It may be the value of one of clang's own options.
            found.extend((!word.starts_with('-')).then(|| word.to_owned()));
            continue;
        };
        if let Some((name, value)) =
            WITH_VALUE.iter().find_map(|it| Some((it.1, option.strip_prefix(it.0)?)))
        {
            let value = Some(value)
                .filter(|it| !it.is_empty())
                .or_else(|| words.next())
                .unwrap_or_default();
            found.extend([
                name.to_owned(),
                if name == "-D" { value.into() } else { value.replace('\\', "/") },
            ]);
            continue;
        }
        let same: &[&str] = match option {
            "TP" => &["-xc++"],
            "TC" => &["-xc"],
            "J" => &["-funsigned-char"],
            "GR-" => &["-fno-rtti"],
            "GR" | "Od" | "-" => &[],
            "O1" | "O2" | "Ox" | "Os" => &["-O2"],
            "MT" | "MTd" => &["-D_MT"],
            "MD" | "MDd" => &["-D_MT", "-D_DLL"],
            "fp:fast" => &["-ffast-math"],
            "arch:AVX" => &["-mavx"],
            "arch:AVX2" => &["-mavx2"],
            "std:c++latest" => &["-std=c++2b"],
            _ if option.starts_with("EH") => &["-fexceptions", "-fcxx-exceptions"],
            _ if lists(HARMLESS_CL, option) => &[],
            _ => {
                let prefixes = [("std:", "-std="), ("Zp", "-fpack-struct="), ("clang:", "")];
                match prefixes
                    .iter()
                    .find_map(|it| Some(format!("{}{}", it.1, option.strip_prefix(it.0)?)))
                {
                    Some(flag) => found.push(flag),
                    None if word.starts_with('-') => found.push(word.into()),
                    None => dropped.push(word.into()),
                }
                continue;
            }
        };
        found.extend(same.iter().map(|&it| it.to_owned()));
        found.extend(["MTd", "MDd"].contains(&option).then(|| "-D_DEBUG".to_owned()));
    }
    found
}
