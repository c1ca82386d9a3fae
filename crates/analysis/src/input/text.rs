//! Text as editors and shells save it: with a byte-order mark, in UTF-16, or with CRLF.

/// The text of a file, with `\n` ending its lines. The error is a cause, to follow the file's name.
pub(crate) fn decode_text(bytes: Vec<u8>) -> Result<String, String> {
    String::from_utf8(normalize(bytes)?).map_err(|error| {
        let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
        let line = 1 + valid.iter().filter(|&&byte| byte == b'\n').count();
        format!("line {line} is neither UTF-8 nor UTF-16; save the file as UTF-8")
    })
}

/// As `decode_text`, but it lets bytes of a legacy code page through, as LLVM does.
pub(super) fn normalize(mut bytes: Vec<u8>) -> Result<Vec<u8>, String> {
    // Without a mark, UTF-16 shows by the zero beside each ASCII character.
    match bytes[..] {
        [0xEF, 0xBB, 0xBF, ..] => drop(bytes.drain(..3)),
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err("is UTF-32; save it as UTF-8".into());
        }
        [0xFF, 0xFE, ..] => bytes = from_utf16(&bytes[2..], u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] => bytes = from_utf16(&bytes[2..], u16::from_be_bytes)?,
        [1..0x80, 0, 1..=0xFF, 0, ..] => bytes = from_utf16(&bytes, u16::from_le_bytes)?,
        [0, 1..0x80, 0, 1..=0xFF, ..] => bytes = from_utf16(&bytes, u16::from_be_bytes)?,
        _ => {}
    }
    if bytes.contains(&b'\r') {
        let mut after_return = false;
        bytes.retain_mut(|byte| {
            let repeats_line_end = after_return && *byte == b'\n';
            after_return = *byte == b'\r';
            if after_return {
                *byte = b'\n';
            }
            !repeats_line_end
        });
    }
    // DOS tools end a file with this.
    bytes.pop_if(|last| *last == 0x1A);
    Ok(bytes)
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Vec<u8>, String> {
    let (pairs, rest) = bytes.as_chunks();
    let text: Result<String, _> = char::decode_utf16(pairs.iter().copied().map(unit)).collect();
    match text {
        Ok(text) if rest.is_empty() => Ok(text.into_bytes()),
        _ => Err("starts as UTF-16, but is truncated or damaged".into()),
    }
}
