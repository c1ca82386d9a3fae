//! Reads what the recorder wrote.
//!
//! A trace is records of sixteen 32-bit words. The first is a header. Each other starts with its
//! kind and the hash of its build.
//!
//! | Kind | Its other words |
//! | --- | --- |
//! | Run | None |
//! | Chain | The function that cut the block, if any, then the innermost calls. Each is a site plus 1 |
//! | Fact | A probe and a layer, the origin in each layer, and the offsets from that layer's object |

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{BufReader, ErrorKind, Read};
use std::path::{Path, PathBuf};

use hashbrown::HashMap;

use crate::Error;
use crate::ids::{Interner, ids};
use crate::slim::SiteId;

const MAGIC: &[u8] = b"lfcpa\0t1";
const RUN: u32 = 1;
const CHAIN: u32 = 2;
const FACT: u32 = 3;
/// Set in an origin that is a site, and not a chain's record.
const NAMED: u32 = 1 << 31;
const LAYERS: usize = 3;

type Record = [u32; 16];

ids! {
    OriginId;
}

/// Which address of an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Role {
    /// What it loads, stores or calls, or where it copies to.
    Address,
    /// Where it copies from.
    Source,
    /// The last byte that a copy or a fill writes. For a call, it says only that the call ran.
    End,
    SourceEnd,
}

impl Role {
    pub(crate) fn is_end(self) -> bool {
        matches!(self, Self::End | Self::SourceEnd)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Probe {
    pub site: SiteId,
    pub role: Role,
}

impl Probe {
    /// The recorder puts a layer in the two lowest bits.
    pub(crate) fn encode(self) -> u32 {
        self.site.0 << 4 | (self.role as u32) << 2
    }

    fn decode(word: u32) -> (Self, usize) {
        let role =
            [Role::Address, Role::Source, Role::End, Role::SourceEnd][word as usize >> 2 & 3];
        (Self { site: SiteId(word >> 4), role }, word as usize & 3)
    }
}

/// Where an object came from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Origin {
    /// A variable or a function.
    Named(SiteId),
    Block {
        /// It was returned by the first call, and is part of other memory.
        is_cut: bool,
        /// The calls that were in progress when it was made, innermost first.
        calls: Vec<SiteId>,
    },
}

/// What lay at an address: a variable or a block, if the recorder knew of one, then the blocks that
/// may have been cut from that.
pub(crate) type Layers = [Option<OriginId>; LAYERS];

/// Offsets that were touched in the object of each layer.
pub(crate) type Offsets = [Vec<u32>; LAYERS];

/// What the runs of one build did.
#[derive(Debug, Default)]
pub(crate) struct Runs {
    pub origins: Interner<OriginId, Origin>,
    pub facts: BTreeMap<Probe, BTreeMap<Layers, Offsets>>,
}

/// What runs of [instrumented](crate::Loader::instrument) programs have touched and called.
#[derive(Debug, Default)]
pub struct Trace {
    builds: HashMap<u32, Runs>,
    files: Vec<(PathBuf, BTreeSet<u32>)>,
    warnings: Vec<String>,
}

impl Trace {
    /// Reads these files as one trace.
    pub fn read(files: impl IntoIterator<Item: AsRef<Path>>) -> Result<Self, Error> {
        let mut trace = Self::default();
        for file in files {
            let file = file.as_ref();
            trace.add(file).map_err(|cause| Error::Trace { file: file.into(), cause })?;
        }
        Ok(trace)
    }

    /// Fails unless each file has a run of this program. [`verify`](crate::Analysis::verify) does
    /// so too, but only after the analysis.
    pub fn check_build(&self, program: &crate::Program) -> Result<(), Error> {
        self.runs_of(program.slim.sites.build).map(drop)
    }

    pub(crate) fn runs_of(&self, build: u32) -> Result<Option<&Runs>, Error> {
        let cause = "is a trace of another build: give `verify` the inputs and flags that \
                     `instrument` had, or instrument and run the program again";
        match self.files.iter().find(|(_, builds)| !builds.contains(&build)) {
            Some((file, _)) => Err(Error::Trace { file: file.clone(), cause: cause.into() }),
            None => Ok(self.builds.get(&build)),
        }
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        let mixed = self.files.iter().filter(|(_, builds)| builds.len() > 1);
        let mixed = mixed.map(|(file, _)| {
            format!("{} also has runs of another build, which are left out", file.display())
        });
        self.warnings.iter().cloned().chain(mixed).collect()
    }

    fn add(&mut self, file: &Path) -> Result<(), String> {
        let records = read_records(file)?;
        if records[0][3] != 0 {
            self.warnings
                .push(format!("{} lacks the end of a run: it could not grow", file.display()));
        }
        let (mut builds, mut chains) = (BTreeSet::new(), HashMap::new());
        for (record, index) in records.iter().zip(0_u32..).skip(1).filter(|it| it.0[0] != 0) {
            let runs = self.builds.entry(record[1]).or_default();
            let is_sound = match record[0] {
                RUN => Some(_ = builds.insert(record[1])),
                CHAIN => Some(_ = chains.insert((record[1], index), runs.add_chain(record))),
                FACT => runs.add_fact(record, |it| chains.get(&(record[1], it)).copied()),
                _ => None,
            };
            is_sound.ok_or_else(|| format!("is damaged at record {index}"))?;
        }
        self.files.push((file.into(), builds));
        Ok(())
    }
}

impl Runs {
    fn add_chain(&mut self, record: &Record) -> OriginId {
        let calls = record[3..].iter().map_while(|it| it.checked_sub(1)).map(SiteId).collect();
        self.origins.intern(Origin::Block { is_cut: record[2] != 0, calls })
    }

    fn add_fact(&mut self, record: &Record, chain: impl Fn(u32) -> Option<OriginId>) -> Option<()> {
        let (probe, layer) = Probe::decode(record[2]);
        let mut layers = Layers::default();
        for (origin, &word) in layers.iter_mut().zip(&record[3..]).filter(|it| *it.1 != 0) {
            *origin = Some(match word & NAMED {
                0 => chain(word)?,
                _ => self.origins.intern(Origin::Named(SiteId(word & !NAMED))),
            });
        }
        let [.., least, greatest, _step, odd] = *record.first_chunk::<10>()?;
        let near = record[10..].iter().zip(0..).flat_map(|(&bits, word)| {
            (0..32).filter(move |bit| bits >> bit & 1 == 1).map(move |bit| 32 * word + bit)
        });
        let fact = self.facts.entry(probe).or_default().entry(layers).or_default();
        let offsets = fact.get_mut(layer)?;
        offsets.extend(near.chain([least, greatest, odd].into_iter().filter(|&it| it != 0)));
        offsets.sort_unstable();
        offsets.dedup();
        Some(())
    }
}

/// The header and all that it counts.
fn read_records(file: &Path) -> Result<Vec<Record>, String> {
    let unreadable = |cause: std::io::Error| format!("cannot be read: {cause}");
    let mut reader = BufReader::new(File::open(file).map_err(unreadable)?);
    let mut next = || {
        let mut bytes = [0; size_of::<Record>()];
        match reader.read_exact(&mut bytes) {
            Err(cause) if cause.kind() == ErrorKind::UnexpectedEof => Ok(None),
            outcome => outcome.map(|()| Some(bytes)).map_err(unreadable),
        }
    };
    let words = |bytes: [u8; 64]| -> Record {
        std::array::from_fn(|index| u32::from_ne_bytes(bytes.as_chunks().0[index]))
    };
    let header = next()?.filter(|it| it.starts_with(MAGIC));
    let mut records =
        vec![words(header.ok_or("is not a trace: an instrumented program writes one as it runs")?)];
    while records.len() < records[0][2] as usize {
        records.push(words(next()?.ok_or("is cut short")?));
    }
    while let Some(rest) = next()? {
        if rest.starts_with(MAGIC) {
            return Err(
                "is several traces joined end to end: give each with its own --trace".into()
            );
        }
    }
    Ok(records)
}
