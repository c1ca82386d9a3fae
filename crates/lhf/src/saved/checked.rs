//! The envelope of saved data: a version and a checksum.

use std::hash::Hasher;

use postcard::ser_flavors::Flavor;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};
use siphasher::sip::SipHasher13;

const VERSION: u32 = 1;

/// Saves a value with a version and a checksum, and refuses to load it if either is wrong.
///
/// Each forest checks itself in this way. Wrap a whole construction, with the indices that you
/// hold, to refuse also a damaged index, or a parent and a child from different saves.
///
/// The checksum is of the value, not of its text, so any serde format will do. A loaded value must
/// serialize as the saved one did, which rules out `HashMap` and `HashSet`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Checked<T>(pub T);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Envelope<T> {
    /// First, so that another version is refused before its content is misread.
    #[serde(deserialize_with = "known_version")]
    lhf_version: u32,
    content: T,
    /// In halves, since some readers of JSON round larger numbers.
    checksum: [u32; 2],
}

fn known_version<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
    match u32::deserialize(deserializer)? {
        VERSION => Ok(VERSION),
        other => Err(de::Error::custom(format_args!(
            "the data has version {other} of lhf's format, and this build reads version {VERSION}"
        ))),
    }
}

/// Hashes a value's postcard encoding, which is the same on every platform.
struct Digest(SipHasher13);

impl Flavor for Digest {
    type Output = [u32; 2];

    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.try_extend(&[byte])
    }

    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        self.0.write(bytes);
        Ok(())
    }

    fn finalize(self) -> postcard::Result<[u32; 2]> {
        let hash = self.0.finish();
        Ok([(hash >> 32) as u32, hash as u32])
    }
}

fn checksum(value: &impl Serialize) -> Result<[u32; 2], String> {
    postcard::serialize_with_flavor(value, Digest(SipHasher13::new()))
        .map_err(|error| format!("cannot take a checksum: {error}"))
}

impl<T: Serialize> Serialize for Checked<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let checksum = checksum(&self.0).map_err(ser::Error::custom)?;
        Envelope { lhf_version: VERSION, content: &self.0, checksum }.serialize(serializer)
    }
}

impl<'de, T: Serialize + Deserialize<'de>> Deserialize<'de> for Checked<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let envelope = Envelope::<T>::deserialize(deserializer)?;
        if checksum(&envelope.content).map_err(de::Error::custom)? != envelope.checksum {
            return Err(de::Error::custom(
                "the checksum does not match: the data is damaged, or of another type",
            ));
        }
        Ok(Self(envelope.content))
    }
}
