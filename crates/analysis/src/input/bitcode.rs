//! Reads which LLVM wrote some bitcode. An older reader may crash on it without saying so.

const MAGIC: &[u8] = b"BC\xC0\xDE";

/// Apple's targets put a header of 20 bytes first.
const WRAPPER_MAGIC: &[u8] = b"\xDE\xC0\x17\x0B";
const WRAPPER_SIZE: usize = 20;

/// The magic number, and the header of the identification block that follows it.
const HEADER_SIZE: usize = 12;

const CHAR6: &[u8; 64] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._";

pub(super) fn is_bitcode(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC) || bytes.starts_with(WRAPPER_MAGIC)
}

/// The producer's name, such as `LLVM14.0.6`, if it is laid out as every LLVM has written it.
pub(super) fn producer(bytes: &[u8]) -> Option<String> {
    let start = if bytes.starts_with(WRAPPER_MAGIC) { WRAPPER_SIZE } else { 0 };
    let mut bits = Bits { bytes: bytes.get(start + HEADER_SIZE..)?, position: 0 };
    // An abbreviation for an array of six-bit characters is defined first.
    bits.position += 5 + 5 + 9 + 4 + 4;
    let abbreviated = match bits.fixed(5)? {
        4 => true,
        3 => bits.variable().map(|_code| false)?,
        _ => return None,
    };
    let length = bits.variable()?;
    let mut character = || match abbreviated {
        true => Some(char::from(CHAR6[bits.fixed(6)? as usize])),
        false => char::from_u32(bits.variable()?),
    };
    (0..length.min(64)).map(|_| character()).collect()
}

struct Bits<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl Bits<'_> {
    fn fixed(&mut self, width: u32) -> Option<u32> {
        (0..width).try_fold(0, |value, place| {
            let bit = self.bytes.get(self.position / 8)? >> (self.position % 8) & 1;
            self.position += 1;
            Some(value | u32::from(bit) << place)
        })
    }

    /// A number in chunks of five bits, each with a sixth that says whether more follow.
    fn variable(&mut self) -> Option<u32> {
        let mut value = 0;
        for shift in (0..30).step_by(5) {
            value |= self.fixed(5)? << shift;
            if self.fixed(1)? == 0 {
                return Some(value);
            }
        }
        None
    }
}
