//! Static libraries of bitcode. A thin one only names its members.

use std::path::{Path, PathBuf};

use object::read::archive::ArchiveFile;

use super::bitcode;
use super::unit::{Contents, Role, Unit, read_file};

pub(super) fn is_archive(bytes: &[u8]) -> bool {
    bytes.starts_with(&object::archive::MAGIC) || bytes.starts_with(&object::archive::THIN_MAGIC)
}

/// `name` is the archive's path.
pub(super) fn units(
    name: &str,
    bytes: &[u8],
    files: &mut Vec<PathBuf>,
) -> Result<Vec<Unit>, String> {
    let damaged = |error| format!("is a truncated or damaged archive: {error}");
    let mut units = Vec::new();
    for member in ArchiveFile::parse(bytes).map_err(damaged)?.members() {
        let member = member.map_err(damaged)?;
        let own = String::from_utf8_lossy(member.name());
        let (path, contents) = if member.is_thin() {
            let path = Path::new(name).with_file_name("").join(&*own);
            let contents = read_file(&path)
                .map_err(|cause| format!("its member {}: {cause}", path.display()))?;
            files.push(path.clone());
            (path, contents)
        } else {
            (Path::new(name).join(&*own), member.data(bytes).map_err(damaged)?.to_vec())
        };
        let name = format!("{name}({own})");
        let unit = match bitcode::is_bitcode(&contents) {
            true => Unit::new(name, Contents::Ir(contents)),
            false => Unit::unreadable(name, "not bitcode"),
        };
        units.push(Unit { path, role: Role::Optional, ..unit });
    }
    if units.iter().all(|unit| matches!(unit.contents, Contents::Unreadable)) {
        return Err("is an archive with no bitcode in it; compile its members with clang -emit-llvm or -flto".into());
    }
    Ok(units)
}
